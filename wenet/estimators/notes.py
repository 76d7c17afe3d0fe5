"""How an estimator says that it has overruled the data, or doubts the values given."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wenet.core.checks import Array, listing
from wenet.core.sample import Sample
from wenet.errors import DataWarning, Note

#: Up to this many assets, each is a large part of the portfolio and warnings come sooner.
FEW_ASSETS = 100

# Means for one period pass for yearly ones if they are typically large enough to be that, and
# would otherwise promise both this return and this Sharpe ratio a year.
_LEAST_YEARLY, _TOO_HIGH_RETURN, _TOO_HIGH_SHARPE = 0.005, 0.5, 2.0


def overruled(cause: str, assets: pd.Index, **facts: Any) -> Note:
    """Return a warning whose ``cause`` tells of the first of these assets, and name the rest."""
    if len(assets) > 1:
        cause += f" The like goes for {listing(assets[1:], 4)}."
    labels = assets.tolist()
    return Note(cause, asset=labels[0], assets=labels, warning=DataWarning, **facts)


def doubts_of_unit(
    what: str, means: Array, variances: Array, yearly: bool, sample: Sample
) -> tuple[Note, ...]:
    """Warn if the user's means, here for one period, seem to have come in another unit."""
    stated, periods = means != 0, sample.periods_per_year
    if sample.original is not None or not stated.any():
        return ()
    sizes = np.abs(means[stated])
    typical = float(np.median(sizes))
    if typical * (periods if yearly else 1.0) >= 1:
        percent = Note(
            f"{what} look like percent: a typical one makes {typical * periods:.0%} a year.",
            advice="Pass decimals, where 0.08 is eight percent.",
            code="looks-like-percent",
            warning=DataWarning,
        )
        return (percent,)
    if yearly or periods <= 1 or typical < max(_LEAST_YEARLY, _TOO_HIGH_RETURN / periods):
        return ()
    if np.mean(sizes**2 * periods > _TOO_HIGH_SHARPE**2 * variances[stated]) < 0.5:
        return ()
    cause = (
        f"{what} look yearly: a typical one is {typical:.3g} for each of {periods:g} periods a "
        f"year, which makes {typical * periods:.0%} a year."
    )
    return (looks_yearly(cause, "mean"),)


def looks_yearly(cause: str, moment: str) -> Note:
    """Return the warning that values for a year were taken for one period's."""
    return Note(
        cause,
        advice="If so, say it with yearly=True, as in wenet.estimators.Given(values, yearly=True).",
        code="looks-yearly",
        option=moment,
        options={f"{moment}__yearly": True},
        warning=DataWarning,
    )
