"""From what a model earns on rows that it has not seen, to a forecast for its portfolio."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wenet.core import metrics
from wenet.core.checks import Array
from wenet.core.sample import Sample
from wenet.errors import DataWarning, InputError, Note, PluginError, WenetError
from wenet.portfolios.folds import Fold

# A fit that saw less than this share of the risk that followed had a singular covariance.
_NO_RISK_SEEN = 0.01

# What a cross-validation reads among the details of an `Allocation`.
DETAILS = (
    "volatility",
    "expected_return",
    "tracking_error",
    "benchmark_weights",
    "benchmark_returns",
    "forecast",
)
FIGURES = (
    "volatility",
    "expected_return",
    "expected_return_se",
    "sharpe",
    "sharpe_se",
    "tracking_error",
    "in_sample_volatility",
    "in_sample_return",
    "in_sample_sharpe",
    "in_sample_tracking_error",
)


@dataclass(frozen=True, repr=False)
class Forecast:
    """What to expect of a portfolio, as `wenet.forecast` returns it. All figures are yearly.

    Attributes
    ----------
    volatility, expected_return, sharpe : float
        Cross-validated. The return is in excess of cash, before costs, and not compounded. All
        three are 0 for an empty portfolio.
    sharpe_se, expected_return_se : float
        Standard errors. That of the Sharpe ratio is about 1 for a window of a year, and up to 1.4
        for a model that follows past means.
    tracking_error : float or None
        The cross-validated volatility against the model's benchmark, if it has one.
    in_sample_volatility, in_sample_return, in_sample_sharpe, in_sample_tracking_error
        What the model itself reports for the rows that it was fitted on.
    optimism : float
        The cross-validated volatility over that in sample.
    notes : tuple of str
        What the fit noted, and any fold that was passed over.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=50, n_days=253))
    >>> expected = wenet.forecast(wenet.MinimumVariance(), returns)
    >>> expected.volatility > expected.in_sample_volatility
    True
    """

    volatility: float
    expected_return: float
    sharpe_se: float
    in_sample_volatility: float
    in_sample_return: float
    tracking_error: float | None = None
    in_sample_tracking_error: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def sharpe(self) -> float:
        """The expected return over the volatility."""
        return self.expected_return / self.volatility if self.volatility else 0.0

    @property
    def expected_return_se(self) -> float:
        """The standard error of the expected return."""
        return self.sharpe_se * self.volatility

    @property
    def in_sample_sharpe(self) -> float:
        """The return over the volatility, both in sample."""
        return _ratio(self.in_sample_return, self.in_sample_volatility, 0.0)

    @property
    def optimism(self) -> float:
        """The cross-validated volatility over that in sample."""
        return _ratio(self.volatility, self.in_sample_volatility, 1.0)

    def to_dict(self) -> dict[str, float | None]:
        """Return the cross-validated and the in-sample figures.

        Returns
        -------
        dict
            From the name of each attribute to its value.
        """
        return {name: getattr(self, name) for name in FIGURES}

    def __repr__(self) -> str:
        earned = f"{self.expected_return:.2%} ± {self.expected_return_se:.2%}"
        rows = [
            ("a year", "cross-validated", "in sample"),
            ("volatility", f"{self.volatility:.2%}", f"{self.in_sample_volatility:.2%}"),
            ("return", earned, f"{self.in_sample_return:.2%}"),
            (
                "Sharpe ratio",
                f"{self.sharpe:.2f} ± {self.sharpe_se:.2f}",
                f"{self.in_sample_sharpe:.2f}",
            ),
        ]
        if self.tracking_error is not None:
            errors = f"{self.tracking_error:.2%}", f"{self.in_sample_tracking_error:.2%}"
            rows.insert(2, ("tracking error", *errors))
        lines = [f"{name:<14}{held_out:>22}{seen:>12}" for name, held_out, seen in rows]
        return "\n".join(lines + [f"note: {note}" for note in self.notes])


def _ratio(above: float, below: float, if_both_zero: float) -> float:
    # A singular covariance leaves a volatility that is only rounding.
    if below > 1e-6 * abs(above):
        return above / below
    return math.copysign(math.inf, above) if above else if_both_zero


class Fit(NamedTuple):
    """Weights on a sample's assets, with the details of their `Allocation`."""

    weights: Array
    details: Mapping[str, Any]

    def volatility(self, sample: Sample) -> float:
        """The yearly volatility in sample: the model's own figure, or else that of the weights."""
        stated = self.details.get("volatility")
        return _yearly_risk(sample.values @ self.weights, sample) if stated is None else stated


def cross_validate(
    full: Fit, folds: Sequence[Fold], fit_without: Callable[[Fold], Fit]
) -> Forecast:
    """Return the forecast for the ``full`` fit, from the fits that each leave out one fold."""
    window = folds[0].window
    fits, notes = _each(folds, fit_without)
    periods, seen = window.periods_per_year, full.volatility(window)
    claimed = full.details.get("expected_return")
    if claimed is None:
        claimed = periods * float(window.mean @ full.weights)
    tracking = _tracking_error(full, fits), full.details.get("tracking_error")
    held = {fold: fit for fold, fit in fits.items() if fit.weights.any()}
    if not (held and full.weights.any()):
        if full.weights.any():
            text = (
                "Without any one fifth of the window the model holds nothing, so this portfolio "
                "could not be cross-validated. Its volatility is in sample, and no return is "
                "expected."
            )
            notes += (Note(text, code="folds-empty", warning=DataWarning),)
        error = math.sqrt(periods / window.n_periods)
        return Forecast(seen, 0.0, error, seen, claimed, *tracking, notes)
    earned = _rescaled(
        [window.values[fold.held_out] @ fit.weights for fold, fit in held.items()],
        [fit.volatility(fold.rest) for fold, fit in held.items()],
        seen,
        window,
    )
    risk, mean = _yearly_risk(earned, window), periods * float(earned.mean())
    error = _sharpe_error(earned, float(window.mean @ full.weights)) * math.sqrt(periods)
    return Forecast(risk, mean, error, seen, claimed, *tracking, notes)


def _sharpe_error(earned: Array, with_hindsight: float) -> float:
    """The standard error of the held-out Sharpe ratio, widened because the folds share their rows.

    If the weights follow the means, two lucky folds each reward the fit that saw the other, so one
    piece of luck counts twice. The variance that this adds is at most that of independent returns,
    and at most the square of what the full fit gains by hindsight, which is 0 if means are ignored.
    """
    error = metrics.sharpe(earned)[1]
    if not error > 0:
        return 0.0
    hindsight = (with_hindsight - earned.mean()) / metrics.deviation(earned)
    return math.hypot(error, min(max(hindsight, 0.0), error))


def _each(
    folds: Sequence[Fold], fit_without: Callable[[Fold], Fit]
) -> tuple[dict[Fold, Fit], tuple[str, ...]]:
    """A target or a limit that the whole window just meets can be out of a fold's reach."""
    fits, failures = {}, []
    for fold in folds:
        try:
            fits[fold] = fit_without(fold)
        except PluginError:
            raise
        except WenetError as error:
            failures.append(error)
    if not failures:
        return fits, ()
    count = f"{len(failures)} of the {len(folds)} fits that each leave out a fifth of the window"
    if len(fits) < 2:
        raise InputError(
            f"there is no cross-validated forecast, since {count} failed: {failures[0].cause}",
            code="folds-failed",
        ) from failures[0]
    text = f"The forecast passes over {count}, which failed: {failures[0].cause}"
    return fits, (Note(text, code="folds-passed-over"),)


def _tracking_error(full: Fit, fits: Mapping[Fold, Fit]) -> float | None:
    if full.details.get("benchmark_weights") is None:
        return None
    window, index = next(iter(fits)).window, full.details.get("benchmark_returns")
    active = []
    for fold, fit in fits.items():
        returns = window.values[fold.held_out]
        if index is None:
            weights = window.assets.align(fit.details["benchmark_weights"], "benchmark", fill=0.0)
            active.append(returns @ (fit.weights - weights))
        else:
            gaps = returns @ fit.weights - index.reindex(window.index).to_numpy()[fold.held_out]
            active.append(gaps[~np.isnan(gaps)])
    seen = [fit.details["tracking_error"] for fit in fits.values()]
    return _yearly_risk(_rescaled(active, seen, full.details["tracking_error"], window), window)


def _rescaled(earned: list[Array], seen: list[float], full: float, window: Sample) -> Array:
    """Join the folds' returns, each scaled from its fit's risk in sample to the full fit's."""
    joined = np.concatenate(earned)
    if min(*seen, full) <= _NO_RISK_SEEN * _yearly_risk(joined, window):
        return joined
    return np.concatenate([part * (full / risk) for part, risk in zip(earned, seen, strict=True)])


def _yearly_risk(returns: Array, window: Sample) -> float:
    return metrics.deviation(returns) * math.sqrt(window.periods_per_year)
