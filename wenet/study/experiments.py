"""Each figure and table of the paper, as a DataFrame."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from wenet.bootstrap import Bootstrap
from wenet.constraints import Bounds
from wenet.core.checks import check_count
from wenet.core.context import Context
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.core.sample import Sample
from wenet.data.panel import Panel
from wenet.data.screen import Screen
from wenet.errors import DataWarning, InputError
from wenet.estimators import JamesStein, LedoitWolf
from wenet.evaluation.backtesting import backtest
from wenet.evaluation.given import HeldFrom
from wenet.evaluation.result import BacktestResult
from wenet.evaluation.schedule import schedule
from wenet.penalties import (
    SCAD,
    BootstrapElasticNet,
    BootstrapPairwiseElasticNet,
    CalibratedElasticNet,
    WeightedLasso,
)
from wenet.portfolios import EqualWeight, MeanVariance, MinimumVariance
from wenet.study.figures import compared, figures
from wenet.study.speed_problems import ROWS, speed_problems
from wenet.study.timing import speed_table

T = TypeVar("T")

_AVERSIONS = tuple(step / 20 for step in range(21))
_SHARES = tuple(step / 10 for step in range(11))
_DAILY_LASSO = (1e-5, 3e-5, 1e-4, 2e-4, 3e-4, 5e-4, 7e-4, 1e-3, 1.5e-3, 2e-3, 3e-3, 5e-3)
_SCAD = (1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.03, 0.05, 0.1)


class _Swept(MeanVariance):
    """One of many models on a window, whose resamples are kept for the others."""

    def estimate(self, sample: Sample, context: Context) -> Any:
        context.cache["sweep"] = True
        return super().estimate(sample, context)


class Study:
    """The paper's experiments. Each method runs one, and returns its table.

    A sweep estimates and resamples each window once. Weights are fixed while held, without costs.
    An out-of-sample table has these columns:

    - ``sharpe``, ``sharpe_se``, ``return``, ``volatility``, ``holdings``, ``gross_exposure``,
      ``turnover`` and ``ruined``, as in `BacktestResult.summary`;
    - ``worst_period``, the lowest return, and ``empty_windows``, in which nothing was held;
    - ``p_vs_1/N``, ``p_vs_unpenalised`` and ``p_vs_minimum_variance``, from `wenet.sharpe_test`.

    Parameters
    ----------
    returns : DataFrame, dates by assets
        Excess returns, with NaN where there is no price.
    train, hold, n_jobs, periods_per_year, progress
        As in `wenet.backtest`.
    random_state : int
        Seeds the bootstrap.

    References
    ----------
    M. Ho, Z. Sun and J. Xin (2015). Weighted elastic net penalized mean-variance portfolio design
    and computation. SIAM Journal on Financial Mathematics 6(1), 1220-1244.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=30, n_days=400))
    >>> table = wenet.Study(returns).aversion([0.25, 0.75])
    >>> table.index.tolist(), table.columns[:2].tolist()
    ([0.25, 0.75], ['sharpe', 'sharpe_se'])
    """

    def __init__(
        self,
        returns: pd.DataFrame | ArrayLike,
        train: int = 252,
        hold: int | str = 63,
        *,
        random_state: int = 0,
        n_jobs: int | None = None,
        periods_per_year: float | None = None,
        progress: bool | None = None,
    ) -> None:
        self._panel = Panel(returns, periods_per_year)
        self._returns = self._panel.frame
        self._train, self._hold = check_count(train, "train", minimum=2), hold
        self._seed = check_count(random_state, "random_state", minimum=0)
        self._n_jobs, self._progress = n_jobs, progress

    def sparsity(self, aversions: Iterable[float] = (0.5, 0.75, 0.9)) -> pd.DataFrame:
        """Return the weights of the latest window, without the penalty and at each aversion.

        Returns
        -------
        DataFrame
            Assets by models.
        """
        models = {"unpenalised": self._model(None)} | {
            f"aversion {p:g}": self._model(BootstrapElasticNet(p, p)) for p in aversions
        }
        result = self._run(models, self._returns.iloc[-self._train - 1 :])
        table = pd.DataFrame({name: held.iloc[0] for name, held in result.weights.items()})
        return table.drop(index=result.left_out["asset"].tolist()).rename_axis("asset")

    def baselines(self) -> pd.DataFrame:
        """Return the paper's two baselines, 1/N and no penalty, and minimum variance.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each baseline.
        """
        return figures(self._baselines, self._baselines.returns)

    def portfolios(self) -> pd.DataFrame:
        """Return the default model at three sizes, the baselines and long-only minimum variance.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each portfolio.
        """
        target = {"target_volatility": 0.1, "if_unreachable": "nearest"}
        result = self._run(
            {
                "wenet": self._model(BootstrapElasticNet()),
                "wenet at 10% volatility": self._model(BootstrapElasticNet(), **target),
                "unpenalised at 10% volatility": self._model(None, **target),
                "long-only minimum variance": MinimumVariance(constraints=[Bounds(0.0)]),
            }
        )
        raw = result.weights["wenet"]
        unit = raw.div(raw.abs().sum(axis=1).replace(0.0, 1.0), axis=0)
        scaled = self._run({"wenet at a gross exposure of 1": HeldFrom(unit)})
        table, rivals = self._table(result), self.baselines()
        return pd.concat([table[:2], self._table(scaled), table[2:3], rivals, table[3:]])

    def aversion(self, aversions: Iterable[float] = _AVERSIONS) -> pd.DataFrame:
        """Sweep the weighted elastic net's two aversions together.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each aversion.
        """
        return self._sweep(["aversion"], {(p,): BootstrapElasticNet(p, p) for p in aversions})

    def quartiles(self, aversions: Iterable[float] = _AVERSIONS) -> pd.DataFrame:
        """Return the quartiles of α and β at each aversion, over all assets and windows.

        Returns
        -------
        DataFrame
            A row for each aversion, from ``alpha_q1`` to ``beta_q3``.
        """
        levels = dict.fromkeys(aversions)
        _check_some(levels)
        starts, windows = schedule(self._panel, self._train, self._hold), []
        for number, start in enumerate(self._bar(starts.tolist(), "quartiles", "window")):
            training = Screen().apply(self._panel.window(start - self._train, start))
            if training.sample.n_assets and not training.flat:
                fit = Estimates.fit(
                    training.sample,
                    JamesStein(),
                    LedoitWolf(),
                    seed=self._seed + number,
                    sweep=True,
                )
                windows.append([Bootstrap(fit).error_bounds(p, p) for p in levels])
        if not windows:
            raise InputError("no window has an asset with enough prices. Give a shorter train.")
        pooled = np.concatenate(windows, axis=2)
        beta, alpha = np.quantile(pooled, [0.25, 0.5, 0.75], axis=2).T
        columns = [f"{name}_{q}" for name in ("alpha", "beta") for q in ("q1", "median", "q3")]
        index = pd.Index(list(levels), name="aversion")
        return pd.DataFrame(np.hstack([alpha, beta]), index, columns)

    def weighted_lasso(self, strengths: Iterable[float] | None = None) -> pd.DataFrame:
        """Sweep `WeightedLasso`, by default from 1e-5 to 5e-3 for each trading day in a period.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each strength.
        """
        if strengths is None:
            strengths = [daily * (252 / self._panel.periods_per_year) for daily in _DAILY_LASSO]
        return self._sweep(["strength"], {(c,): WeightedLasso(c) for c in strengths})

    def elastic_net(
        self, l1_ratios: Sequence[float] = _SHARES, strengths: Iterable[float] = (1.0, 10.0)
    ) -> pd.DataFrame:
        """Sweep the split of `CalibratedElasticNet` between its two terms, at each strength.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each strength and ratio.
        """
        grid = [(strength, share) for strength in strengths for share in l1_ratios]
        return self._sweep(["strength", "l1_ratio"], {k: CalibratedElasticNet(*k) for k in grid})

    def scad(self, strengths: Iterable[float] = _SCAD) -> pd.DataFrame:
        """Sweep the λ of `SCAD`, with a = 3.7. Each portfolio is a local minimum.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each strength.
        """
        return self._sweep(["strength"], {(value,): SCAD(value) for value in strengths})

    def pairwise(self, aversions: Iterable[float] = (0.25, 0.5, 0.75)) -> pd.DataFrame:
        """Compare the pairwise elastic net with the diagonal form, on the same resamples.

        The pairwise rows also have the ``difference`` from the diagonal form's Sharpe ratio, with
        its ``standard_error`` and ``p_value``. Time and memory grow as the square of the assets.

        Returns
        -------
        DataFrame
            An out-of-sample table, with a row for each aversion and form.
        """
        forms = {"diagonal": BootstrapElasticNet, "pairwise": BootstrapPairwiseElasticNet}
        keys = [(p, form) for p in dict.fromkeys(aversions) for form in forms]
        result = self._run({f"{form} {p}": self._model(forms[form](p, p)) for p, form in keys})
        earned = [series for _, series in result.returns.items()]
        tests: list[dict[str, float]] = []
        for diagonal, pairwise in zip(earned[::2], earned[1::2], strict=True):
            tests += [{}, compared(pairwise, diagonal, result.periods_per_year)]
        index = pd.MultiIndex.from_tuples(keys, names=["aversion", "form"])
        return self._table(result).set_axis(index).join(pd.DataFrame(tests, index))

    def speed(self, rows: Iterable[tuple[int, int]] = ROWS) -> pd.DataFrame:
        """Time the paper's four algorithms and ``newton``, in seconds, at a tolerance of 1e-6.

        ``rows`` are the assets and holdings of each problem. One that needs more assets than have
        a return in each of the last 252 periods is left out, with a `DataWarning`.

        Returns
        -------
        DataFrame
            A row for each problem and form of the covariance, with seconds and iterations.
        """
        rows = list(rows)
        problems = speed_problems(self._returns, rows)
        sizes = {problem.n_assets for problem in problems}
        if lost := [f"{assets}/{held}" for assets, held in rows if assets not in sizes]:
            warnings.warn(
                f"{len(lost)} of the {len(rows)} speed rows need more assets than the data have "
                f"without gaps in the last 252 periods, and are left out: {', '.join(lost)} "
                "(assets/holdings).",
                DataWarning,
                stacklevel=2,
            )
        return speed_table(self._bar(problems, "speed", "problem"))

    @cached_property
    def _baselines(self) -> BacktestResult:
        models = self._model(None), EqualWeight(), MinimumVariance()
        return self._run(dict(zip(("unpenalised", "1/N", "minimum variance"), models, strict=True)))

    def _model(self, penalty: Penalty | None, **settings: Any) -> MeanVariance:
        return _Swept(penalty=penalty, random_state=self._seed, **settings)

    def _run(self, models: dict[str, Any], returns: pd.DataFrame | None = None) -> BacktestResult:
        _check_some(models)
        return backtest(
            self._returns if returns is None else returns,
            models,
            self._train,
            self._hold if returns is None else 1,
            n_jobs=self._n_jobs,
            periods_per_year=self._panel.periods_per_year,
            progress=self._progress,
        )

    def _table(self, result: BacktestResult) -> pd.DataFrame:
        return figures(result, self._baselines.returns)

    def _sweep(self, names: list[str], steps: Mapping[Any, Penalty]) -> pd.DataFrame:
        result = self._run({repr(penalty): self._model(penalty) for penalty in steps.values()})
        index = pd.DataFrame(list(steps), columns=names).set_index(names).index
        return self._table(result).set_axis(index)

    def _bar(self, items: Sequence[T], name: str, unit: str) -> Iterable[T]:
        hidden = None if self._progress is None else not self._progress
        return tqdm(items, desc=name, unit=unit, leave=False, disable=hidden)


def _check_some(steps: Mapping[Any, Any]) -> None:
    if not steps:
        raise InputError("a sweep needs at least one value.")
