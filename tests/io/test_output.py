import csv
import io
import json
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import assert_panel, saved

import wenet
from wenet import InputError
from wenet.io import atomic_write, read_groups, read_holdings, write_table

NAMES = ["NA", "TRUE", "0700", "=A1", "<b>", "'x", "'=y", "+1", "-2", "@a", 'a,"b"', "x;=1", "# 1"]
EXTRAS = {"xlsx": "openpyxl", "parquet": "pyarrow"}


@pytest.fixture(params=["csv", "tsv", "json", "xlsx", "parquet"])
def path(request, tmp_path):
    pytest.importorskip(EXTRAS.get(request.param, "csv"))
    return tmp_path / f"table.{request.param}"


def test_names_read_back_the_same_from_every_kind_of_table(path):
    weights = pd.Series(np.linspace(-0.25, 0.5, len(NAMES)), NAMES, name="weight")
    write_table(weights, path)
    pd.testing.assert_series_equal(read_holdings(path), weights, check_index=False)
    assert list(read_holdings(path).index) == NAMES
    write_table(pd.Series(NAMES[::-1], NAMES, name="group"), path)
    assert read_groups(path).to_dict() == dict(zip(NAMES, NAMES[::-1], strict=True))

    wide = pd.DataFrame([weights + 5, weights + 6], pd.to_datetime(["2021-03-12", "2021-03-15"]))
    wide.iloc[1, 0] = np.nan
    long = wide.rename_axis("date").reset_index().melt("date", var_name="asset", value_name="price")
    for table in (wide, long):
        write_table(table, path)
        assert_panel(wenet.read_prices(path), wide.index, wide.to_dict("list"))


@given(st.lists(st.text("='\"+-@,;\t|#a0 é", min_size=1).map(str.strip).filter(bool), unique=True))
def test_no_cell_of_a_csv_file_is_a_formula_and_any_name_reads_back(names):
    write_table(pd.Series(1, pd.Index(names, name="asset"), name="shares"), text := io.StringIO())
    cells = [row[0] for row in csv.reader(io.StringIO(text.getvalue()))]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert list(read_holdings(io.StringIO(text.getvalue())).index) == names


def test_a_workbook_holds_names_as_text_and_amounts_as_numbers(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_table(pd.Series(-0.5, NAMES, name="=B2"), tmp_path / "weights.xlsx")
    names, amounts = openpyxl.load_workbook(tmp_path / "weights.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names[1:]] == [(name, "s") for name in NAMES]
    assert [cell.data_type for cell in amounts] == ["s", *"n" * len(NAMES)]


def test_json_is_strict_and_exact():
    write_table(pd.DataFrame({"x": [0.1 + 0.2, np.nan, np.inf]}), text := io.StringIO(), "json")
    assert json.loads(text.getvalue()) == [{"x": 0.1 + 0.2}, {"x": None}, {"x": None}]


def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path):
    def interrupted():
        with atomic_write(path) as file:
            file.write("new")
            file.flush()
            assert path.read_text() == "old"
            raise KeyboardInterrupt

    path = saved(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_replacing_keeps_links_and_permissions(tmp_path):
    path, link = saved(tmp_path, "old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    with atomic_write(link) as file:
        file.write("new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("name", "cause"), [("no/a.csv", "cannot be written"), ("a.doc", "format=")]
)
def test_a_bad_destination_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_table(pd.Series([1.0]), tmp_path / name)
