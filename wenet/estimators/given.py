"""A mean or a covariance that the user supplies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array
from wenet.core.covariance import Covariance, CovarianceLike, DenseCovariance, FactorCovariance
from wenet.core.dated import ByDate
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError, Note
from wenet.estimators.notes import doubts_of_unit, looks_yearly


class Given(Estimator):
    """Your own mean or covariance. Passing the values in place of an estimator does the same.

    Parameters
    ----------
    values : per-asset float, or array, DataFrame or FactorCovariance; or a ByDate of those
        The mean or the covariance of the excess returns. Labels are matched by name.
    uncertain : bool
        Whether the bootstrap gives the values the errors of the sample mean or variance.
        Otherwise they count as exact, and that half of the calibrated penalty is zero.
    yearly : bool
        Whether the values are for a year, and so are divided by the periods in one. Otherwise they
        are for one period, and a model warns if they look yearly.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=2, n_days=100))
    >>> mean = Given({"S000": 0.0504, "S001": 0.1008}, yearly=True)
    >>> wenet.MeanVariance(mean=mean).fit(returns).mean_.round(6).to_dict()
    {'S000': 0.0002, 'S001': 0.0004}
    """

    uses_returns = False
    yearly = False

    def __init__(
        self,
        values: PerAsset | CovarianceLike | ByDate | None = None,
        uncertain: bool = False,
        yearly: bool = False,
    ) -> None:
        self.values = values
        self.uncertain = uncertain
        self.yearly = yearly

    @classmethod
    def examples(cls, assets: Assets) -> list[Given]:
        """Return objects for `wenet.testing`: one with a mean, and one with a covariance."""
        sizes = assets.label(np.linspace(1e-4, 3e-4, len(assets)))
        return [cls(sizes), cls(FactorCovariance(np.full((len(assets), 1), 0.01), sizes))]

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        value = own_covariance(self._values("covariance")).aligned(sample.assets)
        if self.yearly:
            value = _divided(value, sample.periods_per_year)
        notes = () if self.yearly or sample.original else _doubts_of_variances(value, sample)
        return Estimate(value, float(bool(self.uncertain)), notes=notes)

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        value = sample.assets.align(self._values("mean"), "mean")
        if self.yearly:
            value /= sample.periods_per_year
        # The sample is the yardstick, since the covariance may be in the wrong unit too.
        notes = doubts_of_unit("The given means", value, _variances(sample), self.yearly, sample)
        return Estimate(value, float(bool(self.uncertain)), notes=notes)

    def _values(self, moment: str) -> Any:
        if self.values is None:
            raise InputError(
                '"given" has no values.',
                advice=f"Pass your own as {moment}=values instead.",
                code="no-values",
                option=moment,
            )
        return self.values


def own_covariance(value: Any) -> Covariance:
    """Return the user's matrix as a checked `Covariance`."""
    if isinstance(value, Covariance):
        return value
    if isinstance(value, Mapping):
        if not all(isinstance(column, Mapping | pd.Series) for column in value.values()):
            raise InputError(
                "covariance as a dict must map each asset to its covariances with all assets, "
                "as DataFrame.to_dict() gives."
            )
        value = pd.DataFrame(dict(value))
    elif hasattr(value, "columns") and not isinstance(value, pd.DataFrame):
        # A polars frame labels its columns alone, and its rows are in the same order.
        return DenseCovariance(value, assets=Assets(getattr(value, "column_names", value.columns)))
    return DenseCovariance(value)


def _divided(covariance: Covariance, periods: float) -> Covariance:
    assets = covariance.assets
    if isinstance(covariance, FactorCovariance):
        loadings, specific = covariance.loadings / periods**0.5, covariance.specific / periods
        return FactorCovariance(loadings, specific, copy=False, assets=assets)
    return DenseCovariance(covariance.to_dense() / periods, check=False, assets=assets)


def _variances(sample: Sample) -> Array:
    """Rough ones, from few enough rows to cost nothing beside the fit."""
    return sample.values[:: max(1, sample.n_periods // 32)].var(axis=0)


def _doubts_of_variances(covariance: Covariance, sample: Sample) -> tuple[Note, ...]:
    seen, periods = _variances(sample), sample.periods_per_year
    ratio = float(np.median(covariance.diagonal()[seen > 0] / seen[seen > 0])) if seen.any() else 1
    # A forecast may well be twice the past volatility, and a yearly figure half of it.
    if periods <= 1 or ratio <= max(5.0, periods / 4):
        return ()
    cause = (
        f"The given covariance looks yearly: its variances are about {ratio:.0f} times those of "
        f"the returns, which have {periods:g} periods a year."
    )
    return (looks_yearly(cause, "covariance"),)
