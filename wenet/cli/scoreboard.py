"""``wenet scoreboard``: the same models on many markets, with how their forecasts came true."""

from __future__ import annotations

import copy
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wenet
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.messages import Messages, printable
from wenet.cli.output import emit, paragraph

_COST = 0.001
_NOT_A_MARKET = re.compile(r"[._~].*|(readme|licen[cs]e).*|.*\.(md|rst|toml|html|png|pdf|py)", re.I)
_SUMMARY = ["sharpe", "sharpe_se", "return", "volatility", "turnover", "max_drawdown"]
# For each table of the text: its heading, and its cell as a format of the columns.
_TABLES = {
    "Sharpe ratio after costs, with its standard error": "{sharpe:.2f} ± {sharpe_se:.2f}",
    "Yearly volatility, and turnover in brackets": "{volatility:.1%} ({turnover:.1f})",
    "Realised over forecast volatility: the median over the windows, and in brackets the same for "
    "the volatility in sample": "{realised_over_forecast:.2f} ({realised_over_in_sample:.2f})",
}
_CAUTION = (
    "A list of assets that was drawn up at the end of its period lacks those that failed, which "
    "flatters every strategy. Compare the strategies with each other."
)


class _AnyMarket(Market):
    """One of several markets that share a file of rates, whatever their frequencies and spans."""

    def rates(self, dates: pd.Index) -> Any:
        rates = super().rates(dates)
        if not isinstance(rates, pd.Series) or len(rates := rates.dropna()) < 2:
            return rates
        quoted, wanted = _days(rates.index), _days(dates)
        grown = np.log1p(np.append(0.0, rates)).cumsum()
        if wanted[1] < quoted[0] or wanted[1] > quoted[-1]:
            return rates
        if wanted[-1] > quoted[-1]:
            text = (
                f"The risk-free rates end on {rates.index[-1]:%Y-%m-%d}, so the last one is kept."
            )
            warnings.warn(wenet.DataWarning(text), stacklevel=1)
            daily = np.log1p(rates.iloc[-1]) * len(rates) / (quoted[-1] - quoted[0])
            grown = np.append(grown, grown[-1] + daily * (wanted[-1] - quoted[-1]))
            quoted = np.append(quoted, wanted[-1])
        # What cash grows to between two of the market's dates.
        return pd.Series(np.expm1(np.diff(np.interp(wanted, quoted, grown))), dates)


def _days(dates: Any) -> np.ndarray:
    """Return the day on which the first period starts, and those on which each ends."""
    ends = ((dates.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    return np.append(2 * ends[0] - ends[1], ends)


def run(job: Job) -> None:
    """Backtest each market, and write the tables. A market that cannot be used is left out."""
    if job.settings["cost"] is None:
        job.settings["cost"] = _COST
    markets, scores = _markets(job.settings["files"] or []), {}
    for number, (name, path) in enumerate(markets.items(), start=1):
        job.messages.status(f"[{number}/{len(markets)}] {name}")
        one = copy.copy(job)
        one.settings = job.settings | {"files": [path]}
        one.messages = Messages(quiet=True, offered=job.messages.offered)
        try:
            with warnings.catch_warnings(record=True) as caught:
                scores[name] = _score(one)
        except wenet.WenetError as error:
            if len(markets) == 1:
                raise
            job.messages.warn(f"{name} is left out: {job.messages.words(error)}")
        doubts = [job.messages.words(warning.message) for warning in caught]
        for note in one.messages.notes:
            if note not in doubts:
                job.messages.note(note)
        for doubt in doubts:
            job.messages.warn(f"{name}: {doubt}")
    if not scores:
        raise wenet.InputError("none of the markets could be used.")
    table = pd.concat(scores, names=["market"]).reset_index("strategy")
    parts = [f"{paragraph(title)}\n{_pivot(table, cell)}" for title, cell in _TABLES.items()]
    text = "\n\n".join([*parts, paragraph(_verdict(table)), paragraph(_CAUTION)])
    emit(job, text, table, {"scores": table})


def _markets(given: list[Any]) -> dict[str, str]:
    """Return each market's path by its name."""
    paths = []
    for path in (Path(name).expanduser() for name in given):
        inside = sorted(path.iterdir()) if path.is_dir() else []
        inside = [p for p in inside if not _NOT_A_MARKET.fullmatch(p.name)]
        if path.is_dir() and not inside:
            raise wenet.InputError(f"{path}: the folder holds no market.")
        paths += inside or [path]
    paths = list(dict.fromkeys(paths))
    names = [Path(path.name.removesuffix(".gz")).stem for path in paths]
    return {n if names.count(n) == 1 else str(p): str(p) for n, p in zip(names, paths, strict=True)}


def _strategies(cost: Any, seed: int) -> dict[str, Any]:
    target: dict[str, Any] = {"risk": "cross-validated", "if_unreachable": "nearest"}
    return {
        "paper 10%": wenet.MeanVariance(target_volatility=0.1, random_state=seed, **target),
        "diversified": wenet.Diversified(cost=cost, random_state=seed),
        "long-only min var": wenet.MinimumVariance(constraints=[wenet.constraints.Bounds(0.0)]),
        "min var": wenet.MinimumVariance(),
        "1/N": wenet.EqualWeight(),
    }


def _score(job: Job) -> pd.DataFrame:
    """Return a row of figures for each strategy on one market."""
    market = _AnyMarket(job)
    cost = market.files.setting("cost")
    result = wenet.backtest(
        market.total,
        _strategies(cost, job.settings["seed"]),
        cost=cost,
        drift=True,
        on_error="hold",
        risk_free=market.risk_free,
        forecast=True,
        **market.schedule(),
    )
    for name, errors in result.failures.groupby("strategy")["error"]:
        text = f"{name} kept its holdings in {len(errors)} windows that failed: {errors.iloc[0]}"
        warnings.warn(wenet.DataWarning(text), stacklevel=1)
    windows = result.forecasts
    assert windows is not None
    # An empty portfolio forecasts nothing, and the last holding period may be a few days.
    windows = windows[
        (windows["volatility"] > 0) & (windows["periods"] > windows["periods"].max() / 2)
    ]
    realised, strategy = windows["realised_volatility"], windows["strategy"]
    ratios = realised / windows["volatility"]
    return result.summary()[_SUMMARY].assign(
        realised_over_forecast=ratios.groupby(strategy).median(),
        realised_over_forecast_rms=(ratios**2).groupby(strategy).mean() ** 0.5,
        realised_over_in_sample=(realised / windows["in_sample_volatility"])
        .groupby(strategy)
        .median(),
    )


def _pivot(table: pd.DataFrame, cell: str) -> str:
    """Lay one kind of figure out as markets by strategies, with the mean of the markets last."""
    columns = {}
    for strategy, rows in table.groupby("strategy", sort=False):
        figures = rows.drop(columns="strategy")
        columns[strategy] = [cell.format_map(dict(row)) for _, row in figures.iterrows()]
        # Markets move together, so the mean has no standard error that could be given simply.
        columns[strategy].append(cell.partition(" ±")[0].format_map(dict(figures.mean())))
    return pd.DataFrame(columns, [*map(printable, table.index.unique()), "mean"]).to_string()


def _verdict(table: pd.DataFrame) -> str:
    """Say where the two models lose."""
    sharpe = table.pivot(columns="strategy", values="sharpe")
    sentences = []
    for model in ("paper 10%", "diversified"):
        counts = [
            f"{rival} on {(sharpe[rival] > sharpe[model]).sum()}"
            for rival in ("1/N", "long-only min var")
        ]
        sentences.append(f"'{model}' loses to {' and to '.join(counts)} of {len(sharpe)}.")
    return " ".join(sentences)
