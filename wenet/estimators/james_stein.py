"""The paper's James-Stein mean."""

from __future__ import annotations

from dataclasses import replace

from wenet.core.checks import Array, check_number
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.frequency import TRADING_DAYS
from wenet.core.sample import Sample
from wenet.errors import DataWarning, Note
from wenet.estimators.notes import FEW_ASSETS
from wenet.estimators.stein import precision_times, shrunk_mean

# A floor that adds less than this to the yearly means overrules nothing.
_SLIGHT = 0.01


class JamesStein(Estimator):
    """``(1 − ρ)·sample mean + ρ·η``, where η is the average of the means, or a floor if higher.

    ``ρ = min(1, (N − 2) / (T·z'Γ⁻¹z))`` with ``z = sample mean − η``, and 0 for one or two assets.
    The details are the ``intensity`` ρ and the ``target`` η. A model warns where the floor
    replaces the means, and where a mean moves further than its own noise can explain.

    Parameters
    ----------
    floor : float or None
        The least η, as a decimal return per trading day, whatever the frequency of the data: for
        monthly returns it is multiplied by 21. The default is the long-run return of US stocks.

    References
    ----------
    Ho, M., Sun, Z. and Xin, J. (2015). Weighted elastic net penalized mean-variance portfolio
    design and computation. SIAM Journal on Financial Mathematics 6(1).

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=20, n_days=253))
    >>> model = wenet.MeanVariance(mean=JamesStein(floor=None)).fit(returns)
    >>> bool(model.mean_.std() < returns.mean().std())
    True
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
            return shrunk_mean(sample, 0.0, target, "James-Stein")
        offset = sample.mean - target
        distance = sample.n_periods * float(offset @ precision_times(offset, covariance, sample))
        estimate = shrunk_mean(sample, spare / max(distance, spare), target, "James-Stein")
        return replace(estimate, notes=_floored(sample, estimate) + estimate.notes)


def _floored(sample: Sample, estimate: Estimate[Array]) -> tuple[Note, ...]:
    """Warn if the floor is all that is left of the means, or turns their loss into a gain."""
    before, after, floor = (
        sample.periods_per_year * float(mean)
        for mean in (sample.mean.mean(), estimate.value.mean(), estimate.details["target"])
    )
    intensity = estimate.details["intensity"]
    reversed_ = before < 0 < after and sample.n_assets <= FEW_ASSETS
    if after - before < _SLIGHT or not (intensity == 1 or reversed_):
        return ()
    share = "every mean" if intensity == 1 else f"{intensity:.0%} of every mean"
    note = Note(
        f"James-Stein's floor of {floor:.2%} a year has replaced {share}: the assets earned "
        f"{before:.2%} a year on average, and are expected to earn {after:.2%}.",
        advice="Lift the floor with mean=wenet.estimators.JamesStein(floor=None).",
        code="mean-floor",
        observed=before,
        estimated=after,
        options={"mean__floor": None},
        warning=DataWarning,
    )
    return (note,)
