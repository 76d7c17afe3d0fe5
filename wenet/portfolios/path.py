"""A sequence of portfolios, as a path or a frontier gives it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.solution import Solution
from wenet.errors import TargetWarning
from wenet.portfolios.training import Training
from wenet.solving import Optimum


class PortfolioPath:
    """What `solve_path` and `efficient_frontier` return.

    Attributes
    ----------
    weights : DataFrame
        A row for each step, indexed by the values that were varied, and a column for each asset.
    problems : tuple
        The `Problem` of each step.
    notes : tuple of str
        Anything that the user should know, such as a target that was not met.

    Examples
    --------
    >>> import wenet
    >>> path = wenet.solve_path(wenet.Problem([0.1], [[0.04]]), risk_aversion=[1, 5])
    >>> len(path), path.summary()["volatility"].round(6).tolist()
    (2, [0.25, 0.05])
    """

    def __init__(
        self, index: pd.Index, points: Sequence[Optimum], training: Training | None
    ) -> None:
        assets = points[0].problem.assets if training is None else training.assets
        rows = [p.weights if training is None else training.expand(p.weights) for p in points]
        self.weights = pd.DataFrame(np.array(rows), index=index, columns=assets.labels)
        self.problems = tuple(point.problem for point in points)
        self._points = points
        notes = dict.fromkeys(
            note for point in points for note in point.notes + point.problem.region.notes
        )
        self.notes = (*(training.notes if training else ()), *notes)
        periods = 1.0 if training is None else training.sample.periods_per_year
        self._moments = periods * np.array([(point.mean, point.variance) for point in points])
        missed = [point.missed for point in points if point.missed]
        if missed:
            count = f"{len(missed)} of {len(points)} steps are off target. "
            warnings.warn(TargetWarning(count + missed[0], code="target-missed"), stacklevel=3)

    @cached_property
    def solutions(self) -> tuple[Solution, ...]:
        """The `Solution` of each step. All are solved; only their labels and multipliers wait."""
        return tuple(point.solution for point in self._points)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"solutions": self.solutions, "_points": ()}

    def __len__(self) -> int:
        return len(self.problems)

    def __repr__(self) -> str:
        return "\n".join(
            ["In sample:", repr(self.summary()), *(f"note: {note}" for note in self.notes)]
        )

    def summary(self) -> pd.DataFrame:
        """Return a row of figures in sample for each step.

        Return, volatility and Sharpe ratio are yearly for a model and for one period for a
        `Problem`. They leave the penalty out, and are against the benchmark if there is one.
        """
        weights = self.weights.to_numpy()
        mean, volatility = self._moments[:, 0], np.sqrt(self._moments[:, 1])
        columns = {
            "return": mean,
            "volatility": volatility,
            "sharpe": mean / np.where(volatility > 0, volatility, np.inf),
            "holdings": np.count_nonzero(weights, axis=1),
            "gross_exposure": np.abs(weights).sum(axis=1),
            "net_exposure": weights.sum(axis=1),
            "risk_aversion": [problem.risk_aversion for problem in self.problems],
        }
        return pd.DataFrame(columns, index=self.weights.index)
