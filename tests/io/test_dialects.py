"""Random panels in random dialects read back equal, or are refused with the cause."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import assert_panel, saved

import wenet

NAMES = ["NA", "TRUE", "0700", "=A1", "<b>", "BRK.B", "Nestlé", 'A "B", C', "x;y", "null", "LOW"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%b %d, %Y"]
DATES += ["%Y-%m-%d 00:00:00+09:00", "%Y-%m-%dT16:00:00-05:00", "%m/%d/%y"]

DIALECTS = st.fixed_dictionaries(
    {
        "layout": st.sampled_from(["wide", "long", "stacked"]),
        "delimiter": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
        "places": st.sampled_from([0, 2, 3, 6]),
        "currency": st.sampled_from(["{}", "${}", "{} €"]),
        "missing": st.sampled_from(["", "NA", "#N/A N/A", "null", "-"]),
        "dates": st.sampled_from(DATES),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "newest_first": st.booleans(),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "title": st.sampled_from([[], [["Closing prices"], []], [["Exported", "2024-01-31"], []]]),
        "footer": st.sampled_from([[], [[], ["Source: a vendor, 2024"]], [["", ""], [""]]]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "pack": st.sampled_from([bytes, gzip.compress]),
    }
)


@st.composite
def panels(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    random = np.random.default_rng(draw(st.integers(0, 9999)))
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(days=random.integers(9000))
    dates = pd.bdate_range(start, periods=random.integers(2, 30))
    levels = random.choice([20, 300, 4000, 2e6], len(names))
    prices = levels * random.uniform(0.9, 1.1, (len(dates), len(names)))
    prices[1:][random.random(prices[1:].shape) < 0.15] = np.nan
    return pd.DataFrame(prices, dates, names)


def written(panel, dialect):
    point, thousands = dialect["marks"]

    def number(value):
        text = f"{value:,.{dialect['places']}f}".translate({46: point, 44: thousands})
        return dialect["missing"] if np.isnan(value) else dialect["currency"].format(text)

    date, close, names = dialect["case"]("date"), dialect["case"]("adj close"), list(panel)
    rows = [[f"{day:{dialect['dates']}}", *map(number, row)] for day, row in panel.iterrows()]
    rows = rows[::-1] if dialect["newest_first"] else rows
    header = [[date, *names]]
    if dialect["layout"] == "long":
        header = [[dialect["case"]("ticker"), date, close]]
        rows = [[name, row[0], row[n]] for n, name in enumerate(names, 1) for row in rows]
    elif dialect["layout"] == "stacked":
        fields = ["Price", *[close] * len(names), *["Volume"] * len(names)]
        header = [fields, ["Ticker", *names, *names], [date, *[""] * 2 * len(names)]]
        rows = [[*row, *["100"] * len(names)] for row in rows]
    text = io.StringIO(newline="")
    style = {key: dialect[key] for key in ("delimiter", "quoting")}
    writer = csv.writer(text, lineterminator=dialect["ending"], **style)
    writer.writerows([*dialect["title"], *header, *rows, *dialect["footer"]])
    return dialect["pack"](text.getvalue().encode(dialect["encoding"]))


@settings(max_examples=120)
@given(panels(), DIALECTS)
def test_a_panel_reads_back_equal_once_each_named_ambiguity_is_settled(panel, dialect):
    truth = {"day_first": dialect["dates"].startswith("%d"), "decimal": dialect["marks"][0]}
    data, options = written(panel, dialect), {}
    if dialect["places"] == 0 and dialect["marks"][1] == "." and dialect["delimiter"] != ";":
        # These are the very bytes of a plain file with three decimals.
        options["decimal"] = ","
    while True:
        try:
            prices = wenet.read_prices(io.BytesIO(data), **options)
            break
        except wenet.InputError as error:
            asked = {k: v for k, v in truth.items() if f"{k}=" in str(error) and k not in options}
            if not asked:
                raise
            options |= asked
    expected = panel.map(lambda value: float(f"{value:.{dialect['places']}f}"))
    assert_panel(prices, panel.index, expected.to_dict("list"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Газпром нефть"), ("shift_jis", "トヨタ自動車"), ("cp1252", "Société Générale")],
)
def test_legacy_code_pages_are_recognised_and_reported(tmp_path, encoding, name):
    prices = wenet.read_prices(saved(tmp_path, f"Date,{name}\n2021-03-12,1\n".encode(encoding)))
    assert list(prices) == [name]
    assert "encoding=" in prices.attrs["notes"][0]


def test_a_named_encoding_overrules_the_guess(tmp_path):
    path = saved(tmp_path, "Date,ČEZ\n2021-03-12,1\n".encode("cp1250"))
    assert list(wenet.read_prices(path, encoding="cp1250")) == ["ČEZ"]
