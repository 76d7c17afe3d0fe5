"""The kernel against Python's own float and csv."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wenet.io.numbers import parse_number
from wenet.kernels.delimited import Distinct, find_records, read_records


def parse(text, roles, delimiter=",", decimal=".", thousands="\0"):
    data, roles = text.encode(), np.array(roles, np.int32)
    starts = find_records(data, 0, ord(delimiter), len(roles), 0, len(data))[0]
    texts = [Distinct() for _ in roles[roles < -1]]
    codes = np.empty((len(starts), len(texts)), np.int32)
    values = np.empty((len(starts), np.sum(roles >= 0)))
    marks = ord(delimiter), ord(decimal)
    other, _ = read_records(data, starts, *marks, roles, texts, codes, values, ord(thousands))
    cells = [[column.cells[code] for column, code in zip(texts, row, strict=True)] for row in codes]
    return cells, values, other


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("form", ["{!r}", "{:.4f}", "{:.18e}", "{:.17f}", "{:.25g}"])
def test_numbers_are_rounded_exactly_as_python_rounds_them(form, decimal):
    random = np.random.default_rng(0)
    numbers = random.normal(size=20_000) * 10.0 ** random.integers(-12, 20, 20_000)
    halfway = ["9007199254740993", "9007199254740992.9", "1e+400", "4.9e-324", "-0.0", "007"]
    cells = [*map(form.format, numbers.tolist()), *halfway]
    _, values, other = parse("\n".join(cells).replace(".", decimal) + "\n", [0], ";", decimal)
    assert not other.any()
    assert values[:, 0].tolist() == list(map(float, cells))


@settings(max_examples=80)
@given(
    st.lists(st.lists(st.text('a1,"\né', min_size=1, max_size=40), min_size=2, max_size=2)),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_text_is_what_the_csv_module_wrote(rows, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows * 2)
    assert parse(text.getvalue() + "\n", [-2, -3])[0] == rows * 2


@pytest.mark.parametrize("cell", ['"1"5', "1.5x", "1e", "-", '"1', "1 5", "1" * 80])
def test_a_cell_that_only_begins_like_a_number_is_handed_back(cell):
    assert parse(f"{cell}\n", [0])[2].all()


def test_a_short_record_is_never_read_past():
    with pytest.raises(ValueError, match="too few cells"):
        parse("1,2\n3\n", [0, 1])


@pytest.mark.parametrize("marks", [".,", ",."])
def test_the_kernel_takes_only_amounts_that_python_reads_alike(marks):
    random = np.random.default_rng(0)
    pieces = [*"1205.,,..' -$€£\xa0\u202f", "012", "345", "999", "42"]
    cells = ["".join(random.choice(pieces, random.integers(1, 7))) for _ in range(6000)]
    usual = ["5,012.34", "$1,234,567.5", "-1 234.5 €", "1'234", "1\xa0234.25"]
    usual = [cell.translate(str.maketrans(".,", marks)) for cell in usual]
    cells = usual + [cell for cell in cells if cell.strip(" ")]
    _, values, other = parse("\n".join(cells) + "\n", [0], ";", *marks)
    assert not other[: len(usual)].any()
    taken = np.flatnonzero(~other[:, 0])
    assert values[taken, 0].tolist() == [parse_number(cells[n], marks[0]) for n in taken]
