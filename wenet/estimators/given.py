"""A mean or a covariance that the user supplies."""

from __future__ import annotations

from typing import Any

import numpy as np

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array
from wenet.core.covariance import Covariance, CovarianceLike, FactorCovariance, as_covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError


class Given(Estimator):
    """Your own mean or covariance. Passing the values in place of an estimator does the same.

    Parameters
    ----------
    values : per-asset float, or array, DataFrame or FactorCovariance
        The mean or the covariance of one period's returns. Labels are matched by name.
    uncertain : bool
        Whether the bootstrap gives the values the errors of the sample mean or variance.
        Otherwise they count as exact, and that half of the calibrated penalty is zero.
    """

    uses_returns = False

    def __init__(
        self, values: PerAsset | CovarianceLike | None = None, uncertain: bool = False
    ) -> None:
        self.values = values
        self.uncertain = uncertain

    @classmethod
    def examples(cls, assets: Assets) -> list[Given]:
        """Return objects for `wenet.testing`: one with a mean, and one with a covariance."""
        sizes = assets.label(np.linspace(1e-4, 3e-4, len(assets)))
        return [cls(sizes), cls(FactorCovariance(np.full((len(assets), 1), 0.01), sizes))]

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        value = as_covariance(self._values("covariance")).aligned(sample.assets)
        return Estimate(value, float(bool(self.uncertain)))

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        value = sample.assets.align(self._values("mean"), "mean")
        return Estimate(value, float(bool(self.uncertain)))

    def _values(self, moment: str) -> Any:
        if self.values is None:
            raise InputError(
                '"given" has no values.',
                advice=f"Pass your own as {moment}=values instead.",
                code="no-values",
                option=moment,
            )
        return self.values
