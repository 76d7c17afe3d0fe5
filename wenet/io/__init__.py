"""Files in and out."""

from wenet.io.lists.read import read_groups, read_holdings, read_weights
from wenet.io.read import is_by_date, read_by_date, read_prices, read_returns, read_risk_free
from wenet.io.returns import to_returns
from wenet.io.write import atomic_write, write_table

__all__ = [
    "atomic_write",
    "is_by_date",
    "read_by_date",
    "read_groups",
    "read_holdings",
    "read_prices",
    "read_returns",
    "read_risk_free",
    "read_weights",
    "to_returns",
    "write_table",
]
