"""Tables by date of any numbers or labels, and what errors carry."""

import io

import pandas as pd
import pytest
from numpy import nan
from support.files import assert_panel, saved

import wenet
from wenet.io import is_by_date, read_by_date

DAYS = ["2021-03-31", "2021-06-30"]
NUMBERS = [
    "Date,A,B\n2021-03-31,-999,0\n2021-06-30,0.5,\n",
    ";A;B\n30.06.2021;50%;\n31.03.2021;-99900%;0\n",
    "date,ticker,mean\n2021-03-31,A,-999\n2021-03-31,B,0\n2021-06-30,A,0.5\n",
    "Symbol,Name,Date,Return\nA,a,2021-03-31,-999\nB,b,2021-03-31,0\nA,a,2021-06-30,0.5\n",
]
LABELS = [
    "Date,A,B\n2021-03-31,Energy,045\n2021-06-30,Banks,-\n",
    ",A,B\n2021-03-31,Energy,045\n2021-06-30,Banks,\n",
    "date,ticker,sector\n2021-03-31,A,Energy\n2021-03-31,B,045\n2021-06-30,A,Banks\n",
    "date,who,what\n2021-03-31,A,Energy\n2021-03-31,B,045\n2021-06-30,A,Banks\n",
]


@pytest.mark.parametrize("text", NUMBERS)
def test_numbers_of_any_sign_and_size_are_taken_as_they_are(text):
    assert is_by_date(io.StringIO(text))
    assert_panel(read_by_date(io.StringIO(text)), DAYS, {"A": [-999, 0.5], "B": [0, nan]})


@pytest.mark.parametrize("text", LABELS)
def test_labels_stay_text(text):
    assert is_by_date(io.StringIO(text), labels=True)
    table = read_by_date(io.StringIO(text), labels=True)
    assert list(table.index) == list(pd.to_datetime(DAYS))
    assert table.fillna("").to_dict("list") == {"A": ["Energy", "Banks"], "B": ["045", ""]}


def test_conflicting_labels_are_named():
    with pytest.raises(wenet.InputError, match=r"line 5, A on 2021-06-30.*'Banks' and 'Oil'"):
        read_by_date(io.StringIO(LABELS[2] + "2021-06-30,A,Oil\n"), labels=True)


@pytest.mark.parametrize(
    "text",
    [
        "ticker,weight\nA,0.4\nB,0.6\n",
        "1925,100\n1928,200\n",
        "As of,2021-03-31\nticker,weight\nA,0.4\nB,0.6\n",
        "date,ticker,weight\n2021-03-31,A,0.4\n2021-03-31,B,0.6\n",
        "ticker,shares,bought\nA,4,2021-03-31\nB,6,2021-06-30\n",
        "Symbol,Shares,Price\nA,4,10\nB,6,20\n\nDate,Symbol,Amount\n2021-03-31,A,1\n2021-06-30,A,2\n",
    ],
)
def test_a_list_of_assets_is_not_by_date_though_it_has_dates(text):
    assert not is_by_date(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "code", "options"),
    [
        ("Date,A\n2021-03-12,1\n2021-03-15,halted", "not-a-number", {"missing": "halted"}),
        ("Date;A\n2021-03-12;1.234", "decimal-mark", {"decimal": (".", ",")}),
        ("Date,Close,B\n2021-03-12,1,2", "field-or-asset", {"column": "Close", "wide": True}),
        ("Date,A\n2021-03-12,1%", "returns-as-prices", {}),
        (
            "Date,A\n2021-03-12,1\n2021-03-12,2",
            "duplicate-dates",
            {"duplicates": ("first", "last")},
        ),
    ],
)
def test_an_error_keeps_keywords_out_of_its_cause(tmp_path, text, code, options):
    with pytest.raises(wenet.InputError) as caught:
        wenet.read_prices(path := saved(tmp_path, text))
    error = caught.value
    assert (error.code, error.facts["options"], error.facts["file"]) == (code, options, str(path))
    assert all(f"{name}=" in error.advice and f"{name}=" not in error.cause for name in options)
