"""How an estimator says that it has overruled the data."""

from __future__ import annotations

from typing import Any

import pandas as pd

from wenet.core.checks import listing
from wenet.errors import DataWarning, Note

#: Up to this many assets, each is a large part of the portfolio and warnings come sooner.
FEW_ASSETS = 100


def overruled(cause: str, assets: pd.Index, **facts: Any) -> Note:
    """Return a warning whose ``cause`` tells of the first of these assets, and name the rest."""
    if len(assets) > 1:
        cause += f" The like goes for {listing(assets[1:], 4)}."
    labels = assets.tolist()
    return Note(cause, asset=labels[0], assets=labels, warning=DataWarning, **facts)
