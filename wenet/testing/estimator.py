"""What an estimator must do."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.covariance import DenseCovariance
from wenet.core.date_index import as_dates
from wenet.core.dated import ByDate, on_date, parameters, parts
from wenet.core.estimator import Estimate, Estimates, Estimator, history_readers, periods_needed
from wenet.core.sample import Sample
from wenet.errors import InputError, WenetError
from wenet.estimators import LedoitWolf
from wenet.testing.report import Breach, Report, require
from wenet.testing.subject import Subject, run_checks, unchanged

_LAST_DAY, _ROWS = pd.Timestamp("2020-12-31"), 120


def check_estimator(
    estimator: Estimator | type[Estimator] | str, skip: Iterable[str] = ()
) -> Report:
    """Check that an estimator gives valid estimates for one period, and is a well-behaved object.

    The samples are daily and dated, as those of a backtest mostly are, and come with the history
    that the estimator asks for. Monthly ones, and some without dates, are tried as well.

    Parameters
    ----------
    estimator : Estimator, its class or its registered name
    skip : names of checks

    Returns
    -------
    Report

    Raises
    ------
    ConformanceError
        Listing every check that failed.

    Examples
    --------
    >>> from wenet.testing import check_estimator
    >>> report = check_estimator("exponential")
    """
    checks = (valid_estimates, units, column_order, hard_samples, other_dates, inputs_left_alone)
    return run_checks("estimator", estimator, EstimatorSubject, checks, skip)


class EstimatorSubject(Subject):
    def sample_of(self, values: Array, assets: Assets | None = None) -> Sample:
        return self.dated(values, self.calendar("B"), 252.0, assets)

    def calendar(self, step: str) -> pd.DatetimeIndex:
        """Return dates to draw on: those of the estimator's own table, if it has a daily one."""
        end = _LAST_DAY
        for part in parts(self.original):
            for value in (part, *parameters(part).values()):
                if isinstance(value, ByDate) and isinstance(value.dates, pd.DatetimeIndex):
                    end = max(end, value.dates[-1].tz_localize(None))
                elif isinstance(value, pd.Series | pd.DataFrame) and step == "B":
                    dates = as_dates(value.index)
                    if dates is not None and len(dates) >= _ROWS:
                        return dates.sort_values()
        return pd.date_range(end=end, periods=_ROWS, freq=step)

    def dated(
        self, values: Array, dates: pd.Index | None, periods: float, assets: Assets | None = None
    ) -> Sample:
        """Return a sample that ends on the last of these dates, after the history it needs."""
        assets = assets or self.assets
        rows = pd.RangeIndex(len(values)) if assets.named else None
        index = rows if dates is None else dates[-len(values) :]
        sample = Sample._of(np.array(values), assets, periods, index)
        if needed := periods_needed(history_readers(self.original), periods):
            before = None
            if dates is not None:
                step = "ME" if periods == 12 else "B"
                before = pd.date_range(end=dates[-len(values)], periods=needed + 1, freq=step)[:-1]
            drawn = np.random.default_rng(0).integers(len(values), size=needed)
            sample.earlier = pd.DataFrame(values[drawn], before, assets.labels)
        return sample

    def fit(self, sample: Sample, moment: str, plugin: Estimator | None = None) -> Estimate[Any]:
        plugin = _bound(plugin or self.fresh(), sample)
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
            getattr(_bound(self.fresh(), sample), moment)(sample, *arguments)
        except InputError:
            return True
        return False

    def use(self, plugin: Estimator) -> Array:
        parts = [self.fit(self.sample(), moment, plugin) for moment in self.moments()]
        return np.concatenate([np.ravel(part.value) for part in parts])


def _bound(plugin: Estimator, sample: Sample) -> Estimator:
    """Read its `ByDate` parameters, as a model would."""
    return on_date(plugin, None if sample.index is None else sample.index[-1])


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
        "a fold of a cross-validation": subject.sample().without(40, 60),
    }
    if (late := subject.sample()).earlier is not None:
        late.earlier.iloc[:-1, 0] = np.nan
        samples["an asset that lists late in the history"] = late
        samples["less history than it asks for"] = start = subject.sample()
        start.earlier = None
    _valid_or_refused(subject, samples)


def other_dates(subject: EstimatorSubject) -> None:
    values, days = subject.sample().values, subject.calendar("B")
    samples = {
        "monthly returns": subject.dated(values * 21**0.5, subject.calendar("ME"), 12.0),
        "dates in a time zone": subject.dated(
            values, days.tz_localize(None).tz_localize("UTC"), 252.0
        ),
        "returns without dates": subject.dated(values, None, 252.0),
    }
    _valid_or_refused(subject, samples)


def _valid_or_refused(subject: EstimatorSubject, samples: dict[str, Sample]) -> None:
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
    risk, plugin = LedoitWolf().covariance(sample).value, _bound(subject.fresh(), sample)
    for moment in subject.moments():
        with unchanged("the sample or the covariance", sample, risk):
            getattr(plugin, moment)(sample, *([risk] if moment == "mean" else []))
