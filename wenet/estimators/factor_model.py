"""A factor model, from principal components or from given factor returns."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg

from wenet.core.checks import Array, as_floats, check_count, day, listing
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.frames import as_frame, is_labelled, matching_rows
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.estimators.factors import factor_form
from wenet.kernels.stats.woodbury import small_gram

_USUAL_COMPONENTS = 5


class FactorModel(Estimator):
    """The covariance that a few factors explain, and on the diagonal the variance that they leave.

    The variances are those of the sample, with divisor T − 1. The details are ``n_factors`` and
    the share of the total variance that is ``explained``.

    Parameters
    ----------
    n_factors : int, optional
        How many principal components of the sample covariance to keep. By default 5, or as many
        as leave something unexplained.
    factors : DataFrame, Series or array, periods by factors, optional
        Factor returns, in any unit, to regress on instead. They are matched to the returns by
        date and may cover more dates. An array needs one row for each row of the returns.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=50, n_days=253))
    >>> wenet.MinimumVariance(covariance=FactorModel(n_factors=3)).fit(returns).covariance_
    FactorCovariance(50 assets, 3 factors)
    """

    def __init__(
        self, n_factors: int | None = None, factors: pd.DataFrame | ArrayLike | None = None
    ) -> None:
        self.n_factors = n_factors
        self.factors = factors

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        rows = sample.deviations()
        rows /= np.sqrt(sample.n_periods - 1)
        if self.factors is None:
            loadings = _principal_loadings(rows, self._n_components(sample))
        elif self.n_factors is None:
            loadings = rows @ _orthonormal(self._factor_returns(sample))
        else:
            raise InputError("give n_factors for principal components, or factors, but not both.")
        variances = np.einsum("it,it->i", rows, rows)
        common = np.einsum("ik,ik->i", loadings, loadings)
        value = factor_form(loadings, np.maximum(variances - common, 0.0), sample.assets)
        explained = float(common.sum() / (variances.sum() or 1.0))
        details = {"n_factors": loadings.shape[1], "explained": explained}
        return Estimate(value, sample.n_periods / (sample.n_periods - 1), details)

    def _n_components(self, sample: Sample) -> int:
        most = min(sample.n_assets, sample.n_periods - 1)
        if self.n_factors is None:
            return min(_USUAL_COMPONENTS, most - 1)
        count = check_count(self.n_factors, "n_factors", minimum=0)
        if count > most:
            raise InputError(
                f"n_factors is {count}, but {sample.n_periods} periods of {sample.n_assets} assets "
                f"have only {most} principal components. Ask for fewer."
            )
        return count

    def _factor_returns(self, sample: Sample) -> Array:
        original = sample.original or sample
        frame = as_frame(self.factors, "factors", vector=True)
        values = as_floats(frame, "factors")
        if not values.size:
            raise InputError(
                f"factors must be a table of periods by factors, not of the shape {values.shape}."
            )
        if is_labelled(self.factors) and original.index is not None:
            rows = matching_rows(frame.index, original.index, "factors")
            if len(lacking := original.index[rows < 0]):
                raise InputError(
                    f"factors has no row for {listing(map(day, lacking), 3)}. It must have every "
                    "date of the returns."
                )
            values = values[rows]
        elif len(values) != original.n_periods:
            raise InputError(
                f"factors has {len(values)} rows, but the returns have {original.n_periods}. "
                "Give both as DataFrames with dates, so that they can be matched."
            )
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            name = listing([frame.columns[column]])
            place = f"row {row}" if original.index is None else original.index.astype(str)[row]
            raise InputError(f"factors is {values[row, column]} for factor {name} at {place}.")
        return values if sample.rows is None else values[sample.rows]


def _orthonormal(factors: Array) -> Array:
    """An orthonormal basis of the centred factors, without those that are constant or redundant."""
    varying = factors[:, np.ptp(factors, axis=0) > 0]
    centred = varying - varying.mean(axis=0)
    basis, sizes, _ = np.linalg.svd(centred / np.linalg.norm(centred, axis=0), full_matrices=False)
    return basis[:, sizes > 1e-8]


def _principal_loadings(rows: Array, count: int) -> Array:
    if not count:
        return np.empty((len(rows), 0))
    gram = small_gram(rows)
    values, vectors = linalg.eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    if len(rows) >= rows.shape[1]:
        return rows @ vectors[:, ::-1]
    # An asset without variance must get no loading from rounding.
    return (vectors * np.sqrt(np.maximum(values, 0.0)))[:, ::-1] * (gram.diagonal() > 0)[:, None]
