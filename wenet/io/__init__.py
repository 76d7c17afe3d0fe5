"""Files in and out."""

from wenet.io._read import read_prices, read_returns, read_risk_free
from wenet.io._returns import to_returns

__all__ = ["read_prices", "read_returns", "read_risk_free", "to_returns"]
