"""Damaged and oversized files are refused, and never give other numbers."""

import bz2
import contextlib
import gzip
import io
import lzma
import sys
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import saved

import wenet
from wenet import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wenet.DataWarning")

ROWS = [f"2021-03-{day:02},{10 + day}.5,{40 + day}.25" for day in range(1, 29)]
CLEAN = "\n".join(["Date,A,B", *ROWS, ""]).encode()


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("prices.csv"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.mark.parametrize("row", [0, 14, 27])
@pytest.mark.parametrize(
    "damaged",
    [
        *("2021-03-30,11.5", "2021-03-30,1,211.5,41.25", "2021-03-3", "2021-03-30", ",11.5,41.25"),
        *("2021-O3-30,11.5,41.25", "2021-03-30;11.5;41.25", '2021-03-30,"11.5,41.25'),
        *('2021-03-30,11.5,"41.2', "2021-03-30,11\0.5,41.25", "#N/A,11.5,41.25"),
    ],
)
def test_a_damaged_row_is_refused_wherever_it_is(tmp_path, damaged, row):
    text = "\n".join(["Date,A,B", *ROWS[:row], damaged, *ROWS[row + 1 :]])
    # A last row that lacks only its date is passed over, with a warning.
    undated = damaged.startswith(",") and row == 27
    expect = pytest.warns if undated else pytest.raises
    with expect(wenet.DataWarning if undated else InputError, match=rf"line {row + 2}\b"):
        wenet.read_prices(saved(tmp_path, text))


def test_a_long_row_is_refused_though_only_one_field_is_read(tmp_path):
    text = "Date,Open,Close,Volume\n2021-03-12,999,999,5\n2021-03-15,1,001,999,5\n"
    with pytest.raises(InputError, match="line 3: it has 5 cells"):
        wenet.read_prices(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("Date,A,B\n", "no rows of data"),
        ("A,B\n1900,2\n1901,3\n", "no table with a column of dates"),
        ("Asset,2021-03-12,2021-03-15,2021-03-16\nA,1,2,3\nB,1,2,3\n", "Transpose"),
        ("2021-03-12,1,2\n2021-03-15,1,2\n", "no header"),
        ("Date,A,A\n2021-03-12,1,2\n", "duplicate columns called 'A'"),
        ("Date,A,,B\n2021-03-12,1,2,3\n", "column 3 has values but no name"),
        ("Date,Close,Close\n2021-03-12,1,2\n", "several columns are called 'Close'"),
        ("Date,Open,High\n2021-03-12,1,2\n", "column="),
        ("Date,A\n2021-03-12,\n", "all of its prices are missing"),
        ("Date,A\n2021-03-12,1\n\nDate,B\n2021-03-15,2\n", "another table.*table="),
        ("Date,A,B\n2021-03-12,1,2\nDate,B,A\n2021-03-15,2,1\n", "line 3"),
        ("<!DOCTYPE html><p>Too many requests", "web page"),
        (gzip.compress(CLEAN, mtime=0)[:-12], "damaged"),
        (zipped(CLEAN)[:-12], "damaged"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_file_that_is_no_table_of_prices_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"prices.csv.*{cause}"):
        wenet.read_prices(saved(tmp_path, content))


@pytest.mark.parametrize(
    "options",
    [
        *({"decimal": "x"}, {"duplicates": "mean"}, {"table": 0}, {"table": 2}, {"column": "Q"}),
        *({"encoding": "nope"}, {"delimiter": "ab"}, {"date_column": "Q"}, {"asset_column": "Q"}),
    ],
)
def test_a_bad_option_is_named(tmp_path, options):
    with pytest.raises(InputError, match=f"{next(iter(options))}|'Q'"):
        wenet.read_prices(saved(tmp_path, CLEAN), **options)


def test_a_source_that_is_no_file_is_refused(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, [], None, 3, pd.DataFrame({"A": [1]})):
        with pytest.raises(InputError):
            wenet.read_prices(source)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install '\.\[parquet\]'"):
        wenet.read_prices(saved(tmp_path, b"PAR1"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
def test_the_limit_counts_bytes_after_decompression(tmp_path, pack):
    path = saved(tmp_path, pack(CLEAN))
    assert wenet.read_prices(path, max_bytes=len(CLEAN)).shape == (28, 2)
    with pytest.raises(InputError, match=r"limit of 600 bytes.*max_bytes="):
        wenet.read_prices(path, max_bytes=600)


def test_a_bomb_is_refused_long_before_it_is_unpacked(tmp_path):
    gigabytes = gzip.compress(b"1," * 500_000) * 5000
    with pytest.raises(InputError, match="expands beyond the limit"):
        wenet.read_prices(saved(tmp_path, gzip.compress(gigabytes)))


def test_a_long_table_that_would_spread_too_wide_is_refused(tmp_path):
    dates = pd.date_range("1900-01-01", periods=40_000).strftime("%Y-%m-%d")
    text = "date,ticker,close\n" + "".join(f"{date},T{n},1\n" for n, date in enumerate(dates))
    with pytest.raises(InputError, match="40,000 rows by 40,000 columns is beyond the limit"):
        wenet.read_prices(saved(tmp_path, text))


def _samples():
    samples = [CLEAN, CLEAN.decode().encode("utf-16"), gzip.compress(CLEAN, mtime=0), zipped(CLEAN)]
    samples += [
        b'Title\n\n"Date";"Ticker";"Close"\n"13.01.2020";"A";"1,5"\n"14.01.2020";"B";"2"\nEnd',
        b"Price,Close,Close\nTicker,A,B\nDate,,\n2020-01-02 00:00:00+00:00,1,2\n",
        b"Ticker,Shares\nA,10\nB,20\n",
    ]
    for kind in ("json", "excel", "parquet"):
        with contextlib.suppress(InputError):
            wenet.io.write_table(wenet.read_prices(io.BytesIO(CLEAN)), out := io.BytesIO(), kind)
            samples.append(out.getvalue())
    return samples


SAMPLES = _samples()
PATCHES = st.binary(max_size=4) | st.text('",;\n\r 09-%:/', max_size=4).map(str.encode)


@settings(max_examples=120)
@given(
    st.integers(0, len(SAMPLES) - 1),
    st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 9), PATCHES), min_size=1, max_size=4),
)
def test_corrupted_bytes_give_a_result_or_an_input_error(sample, edits):
    data = bytearray(SAMPLES[sample])
    for position, length, patch in edits:
        position %= len(data) + 1
        data[position : position + length] = patch
    for reader in (wenet.read_prices, wenet.read_returns, wenet.io.read_holdings):
        with contextlib.suppress(InputError):
            result = reader(io.BytesIO(data))
            assert result.index.is_unique
            assert result.to_numpy().dtype == float
