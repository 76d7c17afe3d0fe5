"""The code of each event that an option can settle, with its advice and the options it names."""

from __future__ import annotations

from typing import Any

from wenet.errors import InputError, Note

_ADVICE: dict[str, tuple[str, dict[str, Any]]] = {
    "too-large": ("If you trust it, give the size to allow as max_bytes=.", {"max_bytes": ...}),
    "encoding": ("If it has another encoding, name it with encoding=.", {"encoding": ...}),
    "several-sheets": ("Choose one with sheet=.", {"sheet": ...}),
    "several-tables": ("Choose one with table=, counted from 1.", {"table": ...}),
    "no-table": (
        "If it has one, pass date_column=, date_format= or delimiter=.",
        {"date_column": ..., "date_format": ..., "delimiter": ...},
    ),
    "undated-row": ("If it is a date, give its pattern as date_format=.", {"date_format": ...}),
    "which-column": ("Choose one with column=.", {"column": ...}),
    "which-assets": ("If it names the assets, pass asset_column={asset_column!r}.", {}),
    "which-rows": ("Choose the rows to read, as with where={where!r}.", {}),
    "fields-as-assets": (
        "Choose its close with column=, or pass wide=True.",
        {"column": ..., "wide": True},
    ),
    "same-name": (
        "If each file is an asset of its own, name its values with column=.",
        {"column": ...},
    ),
    "field-or-asset": ("Pass column={column!r} or wide=True.", {"wide": True}),
    "unknown-fields": ("Pass column=, or wide=True for assets.", {"column": ..., "wide": True}),
    "decimal-mark": ("Name the mark with decimal='.' or decimal=','.", {"decimal": (".", ",")}),
    "not-a-number": ("If it stands for none, pass missing={missing!r}.", {}),
    "duplicate-dates": (
        "Or pass duplicates='first' or duplicates='last'.",
        {"duplicates": ("first", "last")},
    ),
    "returns-as-prices": ("Read them with read_returns.", {}),
    "prices-as-returns": ("Use read_prices and then to_returns.", {}),
    "percent": (
        "Pass percent=True if 1 is one percent, or else percent=False.",
        {"percent": (True, False)},
    ),
    "mixed-percent": ("If all are in percent, pass percent=True.", {"percent": True}),
    "rate-unit": (
        "Pass percent=True and yearly=True for percent a year, as bills are quoted; only one of "
        "them if only that holds; or percent=False for decimals.",
        {"percent": (True, False), "yearly": True},
    ),
    "unknown-format": ("Choose one with format=.", {"format": ...}),
}


def advised(code: str, cause: str, **values: Any) -> Note:
    """Add the advice to a cause. ``values`` are those that it suggests for its options."""
    advice, options = _ADVICE[code]
    return Note(cause, advice=advice.format(**values), code=code, options=values | options)


def refusal(code: str, cause: str, **values: Any) -> InputError:
    """Return the same as an error."""
    return InputError(advised(code, cause, **values))
