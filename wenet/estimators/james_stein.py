"""The paper's James-Stein mean."""

from __future__ import annotations

from wenet.core.checks import Array, check_number
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.frequency import TRADING_DAYS
from wenet.core.sample import Sample
from wenet.estimators.stein import precision_times, shrunk_mean


class JamesStein(Estimator):
    """``(1 − ρ)·sample mean + ρ·η``, where η is the average of the means, or a floor if higher.

    ``ρ = min(1, (N − 2) / (T·z'Γ⁻¹z))`` with ``z = sample mean − η``, and 0 for one or two assets.
    The details are the ``intensity`` ρ and the ``target`` η.

    Parameters
    ----------
    floor : float or None
        The least η, as a decimal return per trading day, whatever the frequency of the data: for
        monthly returns it is multiplied by 21. The default is the long-run return of US stocks.
    """

    def __init__(self, floor: float | None = 0.0004) -> None:
        self.floor = floor

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        target = float(sample.mean.mean())
        if self.floor is not None:
            days = TRADING_DAYS / sample.periods_per_year
            target = max(target, check_number(self.floor, "floor") * days)
        spare = sample.n_assets - 2
        if spare <= 0:
            return shrunk_mean(sample, 0.0, target)
        offset = sample.mean - target
        distance = sample.n_periods * float(offset @ precision_times(offset, covariance, sample))
        return shrunk_mean(sample, spare / max(distance, spare), target)
