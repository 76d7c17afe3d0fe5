"""Any covariance estimator with scikit-learn's interface."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone

from wenet.core.checks import Array
from wenet.core.covariance import Covariance, DenseCovariance
from wenet.core.estimator import Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError

# These never use the inverse that they store, which takes them longer than the estimate.
_CLOSED_FORM = frozenset({"EmpiricalCovariance", "LedoitWolf", "OAS", "ShrunkCovariance"})


class ScikitLearn(Estimator):
    """The ``covariance_`` or ``location_`` of a scikit-learn covariance estimator.

    Passing that estimator itself does the same. The covariance is dense, and the bootstrap fits
    it again on every resample.

    Parameters
    ----------
    estimator : object with a ``fit`` method, optional
        A copy is fitted. By default ``sklearn.covariance.OAS()``.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=253))
    >>> from sklearn.covariance import ShrunkCovariance
    >>> ScikitLearn(ShrunkCovariance(shrinkage=0.2)).covariance(wenet.Sample(returns))
    DenseCovariance(5 assets)
    """

    def __init__(self, estimator: Any = None) -> None:
        self.estimator = estimator

    def covariance(self, sample: Sample) -> Covariance:
        matrix = np.asarray(self._learn(sample, "covariance_"))
        if sample.original is None or not np.isfinite(matrix).all():
            return DenseCovariance(matrix)
        # The estimator passed on the original, and the check takes longer than most fits.
        return DenseCovariance(matrix, check=False, assets=sample.assets)

    def mean(self, sample: Sample, covariance: Covariance) -> Array:
        return np.asarray(self._learn(sample, "location_"))

    def _learn(self, sample: Sample, attribute: str) -> Any:
        model = self._copy()
        try:
            model.fit(np.array(sample.values))
        except (ValueError, FloatingPointError) as error:
            raise InputError(f"{model!r} could not be fitted to the returns: {error}") from error
        if not hasattr(model, attribute):
            raise InputError(
                f"{model!r} has no {attribute} once it is fitted. Use an estimator that has, such "
                "as those of sklearn.covariance."
            )
        return getattr(model, attribute)

    def _copy(self) -> Any:
        if self.estimator is None:
            # Imported here because it loads much of scikit-learn.
            from sklearn.covariance import OAS

            return OAS(store_precision=False)
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "fit"):
            raise InputError(
                f"estimator must be an object such as sklearn.covariance.OAS(), "
                f"not {self.estimator!r}."
            )
        model = clone(self.estimator, safe=False)
        if type(model).__name__ in _CLOSED_FORM and hasattr(model, "store_precision"):
            model.store_precision = False
        return model
