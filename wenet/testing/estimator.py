"""What an estimator must do."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import DenseCovariance
from wenet.core.estimator import Estimates, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError, WenetError
from wenet.estimators import LedoitWolf
from wenet.testing.report import Breach, Report, require, run
from wenet.testing.subject import SHARED_CHECKS, Subject, examples_of, unchanged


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
    title, examples = examples_of("estimator", estimator)
    checks = (valid_estimates, units, column_order, hard_samples, inputs_left_alone, *SHARED_CHECKS)
    return run(title, checks, [_Subject(*example) for example in examples], skip)


class _Subject(Subject):
    def fit(self, plugin: Estimator, sample: Sample, moment: str) -> Estimates:
        if moment == "mean":
            return Estimates.fit(sample, plugin, LedoitWolf())
        return Estimates.fit(sample, None, plugin)

    def estimate(self, plugin: Estimator, sample: Sample, moment: str) -> Array:
        return np.array(getattr(self.fit(plugin, sample, moment), moment).value)

    def moments(self) -> list[str]:
        """Return what the object estimates. Its parameters may suit only one of the two."""
        moments, refusal = [], None
        for moment in sorted(self.original.provides()):
            try:
                self.fit(self.fresh(), self.sample(), moment)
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
        parts = [self.estimate(plugin, self.sample(), moment) for moment in self.moments()]
        return np.concatenate([part.ravel() for part in parts])


def valid_estimates(subject: _Subject) -> None:
    for moment in subject.moments():
        estimate = getattr(subject.fit(subject.fresh(), subject.sample(), moment), moment)
        if moment == "covariance":
            DenseCovariance(estimate.value.to_dense())
        if estimate.sensitivity is not None:
            subject.assets.align(estimate.sensitivity, f"the sensitivity of the {moment}")


def units(subject: _Subject) -> None:
    sample, other = subject.sample(), subject.sample(seed=1)
    variance = sample.values.var(axis=0).mean()
    for moment in subject.moments():
        value = subject.estimate(subject.fresh(), sample, moment)
        if np.array_equal(value, subject.estimate(subject.fresh(), other, moment)):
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


def column_order(subject: _Subject) -> None:
    assets, order = subject.shuffled()
    sample = subject.sample()
    shuffled = subject.sample_of(sample.values[:, order], assets)
    for moment in subject.moments():
        expected = subject.estimate(subject.fresh(), sample, moment)
        expected = expected[np.ix_(*[order] * expected.ndim)]
        error = np.abs(subject.estimate(subject.fresh(), shuffled, moment) - expected).max()
        require(
            error <= 1e-6 * np.abs(expected).max(),
            f"an asset's {moment} changes when the columns come in another order",
        )


def hard_samples(subject: _Subject) -> None:
    values = subject.sample().values
    flat, twins = values.copy(), values.copy()
    flat[:, 0], twins[:, 0] = 0.0, twins[:, -1]
    samples = {
        "fewer periods than assets": subject.sample(max(len(subject.assets) - 2, 3)),
        "an asset that never moves": subject.sample_of(flat),
        "two identical assets": subject.sample_of(twins),
        "a bootstrap resample": subject.sample().resample(np.arange(len(values)) // 2),
    }
    for moment in subject.moments():
        for name, sample in samples.items():
            _estimates_or_refuses(subject, sample, moment, name)


def _estimates_or_refuses(subject: _Subject, sample: Sample, moment: str, name: str) -> None:
    try:
        subject.fit(subject.fresh(), sample, moment)
    except Exception as error:
        if not (isinstance(error, WenetError) and subject.refuses(sample, moment)):
            raise Breach(
                f"with {name} it must give a valid {moment} or raise wenet.InputError, but: "
                f"{type(error).__name__}: {error}"
            ) from error


def inputs_left_alone(subject: _Subject) -> None:
    sample = subject.sample()
    risk, plugin = LedoitWolf().covariance(sample).value, subject.fresh()

    def estimate() -> None:
        for moment in subject.moments():
            getattr(plugin, moment)(sample, *([risk] if moment == "mean" else []))

    unchanged(
        "the sample or the covariance",
        lambda: (sample.values, sample.mean, list(sample.assets.labels), risk.to_dense()),
        estimate,
    )
