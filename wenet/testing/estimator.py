"""What an estimator must do."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import DenseCovariance
from wenet.core.estimator import Estimate, Estimates, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError, WenetError
from wenet.estimators import LedoitWolf
from wenet.testing.report import Breach, Report, require
from wenet.testing.subject import Subject, run_checks, unchanged


def check_estimator(
    estimator: Estimator | type[Estimator] | str, skip: Iterable[str] = ()
) -> Report:
    """Check that an estimator gives valid estimates for one period, and is a well-behaved object.

    Parameters
    ----------
    estimator : Estimator, its class or its registered name
    skip : names of checks

    Raises
    ------
    ConformanceError
        Listing every check that failed.
    """
    checks = (valid_estimates, units, column_order, hard_samples, inputs_left_alone)
    return run_checks("estimator", estimator, EstimatorSubject, checks, skip)


class EstimatorSubject(Subject):
    def fit(self, sample: Sample, moment: str, plugin: Estimator | None = None) -> Estimate[Any]:
        plugin = plugin or self.fresh()
        if moment == "mean":
            return Estimates.fit(sample, plugin, LedoitWolf()).mean
        return Estimates.fit(sample, None, plugin).covariance

    def moments(self) -> list[str]:
        """Return what the object estimates. Its parameters may suit only one of the two."""
        moments, refusal = [], None
        for moment in sorted(self.original.provides()):
            try:
                self.fit(self.sample(), moment)
            except InputError as error:
                refusal = error
                if not self.refuses(self.sample(), moment):
                    raise
            else:
                moments.append(moment)
        if not moments:
            raise refusal or Breach("it overrides neither mean nor covariance")
        return moments

    def refuses(self, sample: Sample, moment: str) -> bool:
        """Whether the InputError is the estimator's own, and not wenet's verdict on its answer."""
        arguments = [LedoitWolf().covariance(sample).value] if moment == "mean" else []
        try:
            getattr(self.fresh(), moment)(sample, *arguments)
        except InputError:
            return True
        return False

    def use(self, plugin: Estimator) -> Array:
        parts = [self.fit(self.sample(), moment, plugin) for moment in self.moments()]
        return np.concatenate([np.ravel(part.value) for part in parts])


def valid_estimates(subject: EstimatorSubject) -> None:
    for moment in subject.moments():
        estimate = subject.fit(subject.sample(), moment)
        if moment == "covariance":
            DenseCovariance(estimate.value.to_dense())
        if estimate.sensitivity is not None:
            subject.assets.align(estimate.sensitivity, f"the sensitivity of the {moment}")


def units(subject: EstimatorSubject) -> None:
    sample, other = subject.sample(), subject.sample(seed=1)
    variance = sample.values.var(axis=0).mean()
    for moment in subject.moments():
        value = np.array(subject.fit(sample, moment).value)
        if np.array_equal(value, subject.fit(other, moment).value):
            continue
        if moment == "mean":
            largest = np.abs(value).max()
            require(
                largest <= 3 * np.sqrt(variance),
                f"a mean is {largest:.3g} where a day's volatility is {np.sqrt(variance):.3g}; "
                "it must be for one period, as a decimal",
            )
        else:
            ratio = value.diagonal().mean() / variance
            require(
                0.1 <= ratio <= 10,
                f"the variances are {ratio:.3g} times the sample's; they must be for one period, "
                "in the units of the returns",
            )


def column_order(subject: EstimatorSubject) -> None:
    assets, order = subject.shuffled()
    sample = subject.sample()
    shuffled = subject.sample_of(sample.values[:, order], assets)
    for moment in subject.moments():
        expected = np.array(subject.fit(sample, moment).value)
        expected = expected[np.ix_(*[order] * expected.ndim)]
        error = np.abs(np.array(subject.fit(shuffled, moment).value) - expected).max()
        require(
            error <= 1e-6 * np.abs(expected).max(),
            f"an asset's {moment} changes when the columns come in another order",
        )


def hard_samples(subject: EstimatorSubject) -> None:
    values = subject.sample().values
    flat, twins = values.copy(), values.copy()
    flat[:, 0], twins[:, 0] = 0.0, twins[:, -1]
    samples = {
        "fewer periods than assets": subject.sample(max(len(subject.assets) - 2, 3)),
        "an asset that never moves": subject.sample_of(flat),
        "two identical assets": subject.sample_of(twins),
        "a bootstrap resample": subject.sample().resample(np.arange(len(values)) // 2),
    }
    for moment, (name, sample) in product(subject.moments(), samples.items()):
        try:
            subject.fit(sample, moment)
        except Exception as error:
            if not (isinstance(error, WenetError) and subject.refuses(sample, moment)):
                raise Breach(
                    f"with {name} it must give a valid {moment} or raise wenet.InputError, but: "
                    f"{type(error).__name__}: {error}"
                ) from error


def inputs_left_alone(subject: EstimatorSubject) -> None:
    sample = subject.sample()
    risk, plugin = LedoitWolf().covariance(sample).value, subject.fresh()
    for moment in subject.moments():
        with unchanged("the sample or the covariance", sample, risk):
            getattr(plugin, moment)(sample, *([risk] if moment == "mean" else []))
