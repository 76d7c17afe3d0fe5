"""Helpers for the tests of the readers."""

import numpy as np
import pandas as pd


def saved(folder, content, name="prices.csv"):
    """Write text or bytes to a file, with its line endings as they are."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_panel(frame, dates, columns):
    """Check a reader's result against dates and a dict of columns."""
    assert isinstance(frame.index, pd.DatetimeIndex)
    assert frame.index.tz is None
    assert list(frame.index) == list(pd.to_datetime(dates, format="ISO8601"))
    assert list(frame.columns) == list(columns)
    assert (frame.dtypes == "float64").all()
    np.testing.assert_allclose(frame.to_numpy().T, list(columns.values()), rtol=1e-14)


def notes(frame):
    return " ".join(frame.attrs["notes"])
