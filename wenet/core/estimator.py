"""The Estimator interface, and the estimates that a penalty is calibrated on."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from wenet.core.assets import PerAsset
from wenet.core.checks import Array, check_count, frozen
from wenet.core.covariance import Covariance, CovarianceLike, FactorCovariance, as_covariance
from wenet.core.dated import parts
from wenet.core.sample import Sample
from wenet.errors import DataWarning, InputError, Note
from wenet.registry.records import interface

T = TypeVar("T")

# No real hedge cuts the volatility of its legs ten-thousandfold; a solver's rounding does.
_RISKLESS = 1e-8


@dataclass(frozen=True, eq=False)
class Estimate(Generic[T]):
    """A mean or a covariance, with what the bootstrap needs to know of it.

    Attributes
    ----------
    value
        The estimate.
    sensitivity : per-asset float, optional
        How far an asset's estimated mean, or variance, moves for a unit move of its sample mean,
        or of its sample variance with divisor T, while the shrinkage is held. Without it the
        bootstrap runs the estimator again on every resample.
    details : mapping
        Figures for the user, such as a shrinkage intensity.
    notes : tuple of str
        They go to the model's ``notes_``. A `Note` with ``warning=DataWarning`` is also given as
        a warning: by a fit each time, and by a backtest once for each ``code``.

    Examples
    --------
    >>> from wenet import Estimate
    >>> Estimate([0.001, 0.002], sensitivity=0.5, details={"intensity": 0.5}).details
    {'intensity': 0.5}
    """

    value: T
    sensitivity: float | Array | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@interface
class Estimator(BaseEstimator):
    """Estimates a mean, a covariance or both. Override the methods that apply.

    The constructor only stores its arguments, and the methods leave the object as it is.

    Examples
    --------
    >>> import wenet
    >>> class Momentum(wenet.Estimator):
    ...     def periods_needed(self, periods_per_year):
    ...         return round(3 * periods_per_year)
    ...
    ...     def mean(self, sample, covariance):
    ...         return self.history(sample).mean()
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=1000))
    >>> model = wenet.MeanVariance(mean=Momentum(), penalty=None).fit(returns, train=252)
    >>> bool((model.mean_ - returns[-756:].mean()).abs().max() < 1e-15)
    True
    """

    #: False if the estimate does not depend on the returns, so that no refit shows its error.
    uses_returns: ClassVar[bool] = True

    def covariance(self, sample: Sample) -> CovarianceLike | Estimate[Any]:
        """Return the covariance of one period's returns, as a `FactorCovariance` if it is one."""
        raise InputError(f"{self!r} does not estimate a covariance.")

    def mean(self, sample: Sample, covariance: Covariance) -> PerAsset | Estimate[Any]:
        """Return the expected return of one period, given the covariance already estimated."""
        raise InputError(f"{self!r} does not estimate a mean.")

    def periods_needed(self, periods_per_year: float) -> int:
        """Return how many periods `history` should hold. By default 0, which means the window."""
        return 0

    def history(self, sample: Sample) -> pd.DataFrame:
        """Return the last `periods_needed` returns up to the end of the sample.

        Returns
        -------
        DataFrame, periods by the sample's assets
            Rows from before the window are NaN where an asset had no price. There are fewer rows
            than were asked for if the data start too late, and the model then warns.
        """
        periods = _periods_needed(self, sample.periods_per_year) or sample.n_periods
        values, index, labels = sample.values[-periods:], sample.index, sample.assets.labels
        index = None if index is None else index[-periods:]
        if sample.earlier is not None and (lacking := periods - len(values)):
            earlier = sample.earlier.iloc[-lacking:].reindex(columns=labels)
            values = np.concatenate([earlier.to_numpy(), values])
            index = None if index is None else earlier.index.append(index)
        # One memory order, wherever the rows came from, makes the rounding of sums the same.
        return pd.DataFrame(np.array(values, order="F"), index, labels, copy=False)

    def on_resamples(self, sample: Sample, counts: np.ndarray, moment: str) -> Array | None:
        """Return the means or variances ``[asset, resample]`` at once, or None to be refitted."""
        return None

    @classmethod
    def provides(cls) -> frozenset[str]:
        """Return which of ``"mean"`` and ``"covariance"`` this estimates."""
        moments = ("mean", "covariance")
        return frozenset(m for m in moments if getattr(cls, m) is not getattr(Estimator, m))

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        return tuple(sorted(cls.provides()))


@dataclass(frozen=True, eq=False)
class Estimates:
    """What is known of one window when a penalty is calibrated.

    Attributes
    ----------
    sample : Sample
    mean, covariance : Estimate
        Their values are an array and a `Covariance`, in the order of the sample's assets.
    mean_estimator, covariance_estimator : Estimator
        What made them. Without a mean estimator the mean is zero, and certain.
    seed : int
        For anything random.
    cache : dict
        Shared by all calibrations on this window, so that costly work is done once.
    sweep : bool
        Whether many settings of a penalty will follow, which makes it worth caching resamples.

    Examples
    --------
    >>> import wenet
    >>> from wenet.estimators import JamesStein, LedoitWolf
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=100))
    >>> estimates = wenet.Estimates.fit(wenet.Sample(returns), JamesStein(), LedoitWolf())
    >>> estimates.covariance.value.shape, sorted(estimates.mean.details)
    ((5, 5), ['intensity', 'target'])
    """

    sample: Sample
    mean: Estimate[Array]
    covariance: Estimate[Covariance]
    mean_estimator: Estimator | None
    covariance_estimator: Estimator
    seed: int = 0
    sweep: bool = False
    cache: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(
        cls,
        sample: Sample,
        mean: Estimator | None,
        covariance: Estimator,
        *,
        seed: int = 0,
        sweep: bool = False,
    ) -> Estimates:
        """Run the estimators on the sample, and check what they return."""
        assets = sample.assets
        risk = _as_estimate(covariance.covariance(sample), covariance, sample)
        risk = replace(risk, value=as_covariance(risk.value).aligned(assets))
        reward = Estimate(np.zeros(len(assets)), sensitivity=0.0)
        if mean is not None:
            reward = _as_estimate(mean.mean(sample, risk.value), mean, sample)
            values = assets.align(reward.value, f"the mean from {type(mean).__name__}")
            reward = replace(reward, value=frozen(values))
        return cls(sample, reward, risk, mean, covariance, seed, sweep)

    def notes(self, weights: Array, penalized: bool = False) -> tuple[str, ...]:
        """Return the estimators' notes, and a warning if these weights' risk cannot be trusted.

        An optimiser heads for the combinations to which a singular covariance gives no risk,
        unless it is ``penalized``. The weights are in the order of the sample's assets.
        """
        notes = tuple(dict.fromkeys((*self.covariance.notes, *self.mean.notes)))
        covariance, sample = self.covariance.value, self.sample
        short = sample.n_periods <= sample.n_assets
        riskless = covariance.variance(weights) < _RISKLESS * weights**2 @ covariance.diagonal()
        if not (riskless or (short and not penalized and weights.any() and _singular(covariance))):
            return notes
        why = f", as {sample.n_periods} periods are too few for {sample.n_assets} assets" * short
        singular = Note(
            f"The covariance is singular{why}. It gives some portfolios no risk at all, so the "
            "in-sample volatility means nothing.",
            advice='Use a shrinkage estimator such as covariance="ledoit-wolf".',
            code="singular-covariance",
            options={"covariance": "ledoit-wolf"},
            warning=DataWarning,
        )
        return (*notes, singular)


def history_readers(model: Any) -> list[Any]:
    """Return the parts of a model, at any depth, that may ask for returns before its window."""
    return [
        part
        for part in parts(model)
        if getattr(type(part), "periods_needed", Estimator.periods_needed)
        is not Estimator.periods_needed
    ]


def periods_needed(readers: Iterable[Any], periods_per_year: float) -> int:
    """Return the most periods that any of them asks for."""
    return max((_periods_needed(reader, periods_per_year) for reader in readers), default=0)


def _periods_needed(reader: Any, periods_per_year: float) -> int:
    name = f"the result of {type(reader).__name__}.periods_needed"
    return check_count(reader.periods_needed(periods_per_year), name, minimum=0)


def _singular(covariance: Covariance) -> bool:
    if isinstance(covariance, FactorCovariance) and covariance.specific.all():
        return False
    try:
        covariance.solve(np.ones(covariance.shape[0]))
    except InputError:
        return True
    return False


def _as_estimate(result: Any, estimator: Estimator, sample: Sample) -> Estimate[Any]:
    """Wrap what an estimator returned, with a warning if it had less history than it asked for."""
    estimate = result if isinstance(result, Estimate) else Estimate(result)
    if sample.original is not None:
        return estimate
    needed = periods_needed(history_readers(estimator), sample.periods_per_year)
    known = sample.n_periods + (0 if sample.earlier is None else len(sample.earlier))
    if needed <= known:
        return estimate
    short = Note(
        f"{type(estimator).__name__} asks for {needed:,} periods, but got only {known:,}.",
        advice="Give returns that start earlier.",
        code="short-history",
        needed=needed,
        periods=known,
        warning=DataWarning,
    )
    return replace(estimate, notes=(*estimate.notes, short))
