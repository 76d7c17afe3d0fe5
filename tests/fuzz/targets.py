"""What the fuzzer calls. Any outcome but a sound result or an InputError is a fault."""

import contextlib
import io
import math
import warnings

import numpy as np
import pandas as pd

import wenet
from wenet.io.numbers import parse_cell
from wenet.kernels.delimited import Distinct, find_records, read_records

READERS = [
    wenet.read_prices,
    wenet.read_returns,
    wenet.io.read_risk_free,
    wenet.io.read_by_date,
    lambda file, **options: wenet.io.read_by_date(file, labels=True, **options),
    lambda file, **options: wenet.io.is_by_date(file, **options),
    lambda file, **options: read_list(wenet.io.read_holdings, file, options),
    lambda file, **options: read_list(wenet.io.read_weights, file, options),
    lambda file, **options: read_list(wenet.io.read_groups, file, options),
]
OPTIONS = [
    *({}, {}, {}, {"wide": True}, {"day_first": True}, {"day_first": False}, {"decimal": ","}),
    *({"duplicates": "last"}, {"delimiter": " "}, {"timezone": "Asia/Tokyo"}, {"table": 2}),
    *({"date_format": "%d/%m/%Y"}, {"column": "Close"}, {"asset_column": "Ticker"}),
    *({"adjusted": False, "missing": ["x", 0]}, {"where": "SERIES=EQ"}),
]


def read_list(reader, file, options):
    shared = {name: options[name] for name in options.keys() & {"column", "asset_column"}}
    return reader(file, assets=["ALDR", "BRCH", "A"] if options else None, **shared)


@contextlib.contextmanager
def only_input_errors():
    with warnings.catch_warnings(action="error"), contextlib.suppress(wenet.InputError):
        warnings.simplefilter("ignore", wenet.DataWarning)
        yield


def files(data):
    """The first byte chooses a reader and its options, and the rest is the file."""
    options, reader = divmod(data[0] if data else 0, len(READERS))
    with only_input_errors():
        table = READERS[reader](io.BytesIO(data[1:]), **OPTIONS[options % len(OPTIONS)])
        if isinstance(table, pd.DataFrame | pd.Series):
            assert table.index.is_unique
            assert not table.index.hasnans
            if reader < 5:
                assert table.index.is_monotonic_increasing
            if reader < 4:
                assert not np.isinf(table.to_numpy()).any()


def kernel(data):
    """Every number that the compiled reader takes must be the one that Python reads."""
    choice, text = data[0] if data else 0, data[1:].replace(b"\0", b"") + b"\n"
    delimiter, marks, width = b",;\t|"[choice % 4], (".,", ",.")[choice // 4 % 2], 1 + choice // 64
    starts, usual, _ = find_records(text, 0, delimiter, width, choice // 8 % width, len(text))
    starts, columns = starts[usual], [Distinct() for _ in range(width)]
    records, positions = (text, starts, delimiter, ord(marks[0])), np.arange(width, dtype=np.int32)
    codes, values = np.empty((len(starts), width), np.int32), np.empty((len(starts), width))
    read_records(*records, -2 - positions, columns, codes, values)
    other, _ = read_records(*records, positions, columns, codes, values, ord(marks[1]))
    for row, column in np.argwhere(~other):
        cell, value = columns[column].cells[codes[row, column]], values[row, column]
        expected = parse_cell(cell, marks[0])
        if expected is None:
            # Python's own reader stops at long cells and at exponents of four digits.
            expected = float(cell.replace(marks[0], "."))
        assert value == expected or (math.isnan(value) and math.isnan(expected)), cell


def cells(data):
    """Each line is read as a number, and all of them as a column of dates."""
    choice, lines = data[0] if data else 0, data[1:].decode(errors="replace").split("\n")
    for line in lines:
        for mark in ".,":
            assert isinstance(parse_cell(line, mark), float | None)
    text = "Date\tA\n" + "".join(f"{line}\t1\n" for line in lines)
    files(bytes([choice - choice % len(READERS)]) + text.encode())


TARGETS = {"kernel": kernel, "cells": cells, "files": files}
