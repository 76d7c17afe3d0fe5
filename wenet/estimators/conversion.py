"""From whatever is passed as ``mean=`` or ``covariance=`` to an estimator."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wenet.core.checks import as_floats
from wenet.core.covariance import Covariance
from wenet.core.dated import ByDate
from wenet.core.estimator import Estimator
from wenet.errors import InputError
from wenet.estimators.given import Given, own_covariance
from wenet.estimators.scikit_learn import ScikitLearn
from wenet.registry import resolve

_USUAL = {"mean": "james-stein", "covariance": "ledoit-wolf"}


def as_estimator(value: Any, moment: str) -> Estimator:
    """Return an estimator of that moment.

    Parameters
    ----------
    value
        A registered name, an `Estimator`, a scikit-learn covariance estimator, or your own values.
    moment : {"mean", "covariance"}

    Returns
    -------
    Estimator

    Examples
    --------
    >>> as_estimator("ledoit-wolf", "covariance"), as_estimator({"A": 0.001}, "mean")
    (LedoitWolf(), Given(values={'A': 0.001}))
    """
    if moment not in _USUAL:
        raise InputError(f'moment must be "mean" or "covariance", not {moment!r}.')
    if isinstance(value, ByDate):
        return Given(value)
    if isinstance(value, type):
        raise InputError(f"{moment} is the class {value.__name__}; pass {value.__name__}(...).")
    if isinstance(value, str | Estimator):
        estimator = resolve(value, Estimator, moment)
        if moment not in estimator.provides():
            raise InputError(
                f"{value!r} does not estimate a {moment}.",
                advice=f'Use one that does, such as {moment}="{_USUAL[moment]}".',
                code="wrong-estimator",
                option=moment,
                options={moment: _USUAL[moment]},
            )
        return estimator
    if callable(getattr(value, "fit", None)):
        return ScikitLearn(value)
    if value is None or isinstance(value, bool) or not _holds_values(value):
        raise InputError(
            f'{moment} must be a registered name such as "{_USUAL[moment]}", an estimator, or '
            f"your own values, not {value!r}."
        )
    # The matrix is checked here, once, and not in every window.
    return Given(_own_mean(value) if moment == "mean" else own_covariance(value))


def _holds_values(value: Any) -> bool:
    return isinstance(value, int | float | list | tuple | Mapping) or hasattr(value, "__array__")


def _own_mean(value: Any) -> Any:
    if isinstance(value, Mapping) or hasattr(value, "to_dicts"):
        return value
    shape = value.shape if isinstance(value, Covariance) else as_floats(value, "mean").shape
    if len(shape) > 1:
        raise InputError(f"mean must have one number an asset, not the shape {shape}.")
    return value
