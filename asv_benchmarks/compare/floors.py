"""The distance to the floor: arithmetic that a plain implementation could not avoid."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

import wenet
from asv_benchmarks.compare import cases, tables
from asv_benchmarks.compare.backtests import window_seconds
from asv_benchmarks.compare.market import TRAIN, Market
from asv_benchmarks.compare.reference import Array
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import best_time, burst, in_turns, least, timed
from wenet.estimators import JamesStein, LedoitWolf
from wenet.penalties import BootstrapElasticNet


def check(market: Market, patience: float) -> list[Headline]:
    """The default check of a dense matrix against a Cholesky factorisation."""

    def in_place(matrix: Array) -> float:
        return timed(partial(lapack.dpotrf, matrix.copy().T, 1, 0, 1))[0]

    def spent(work: Callable[[Array], object], matrix: Array) -> float:
        return timed(partial(work, matrix))[0]

    # Transposed, so that SciPy's copy is a plain one.
    works = wenet.DenseCovariance, lambda m: linalg.cholesky(m.T, lower=True, check_finite=False)
    rows, ratios = [], []
    for n_assets, risk in {row.n_assets: row.covariance for row in market.rows}.items():
        matrix = risk.to_dense()
        measures = [*(partial(spent, work, matrix) for work in works), partial(in_place, matrix)]
        ours, *theirs = in_turns([partial(least, each, 0.05) for each in measures], 5)
        ratios.append(ours / theirs[0])
        cells = [f"{tables.ms(each)} ({tables.times(ours / each)})" for each in theirs]
        rows.append([n_assets, tables.ms(ours), *cells])
    tables.heading(
        "The check of a dense matrix",
        f"Milliseconds, on {market.wide[0]}, with the check's ratio to each in brackets. "
        "`scipy.linalg.cholesky` copies the matrix and calls LAPACK's `dpotrf`, and here does not "
        "look for NaN.",
    )
    header = ["Assets", "`DenseCovariance(matrix)`", "`scipy.linalg.cholesky`", "`dpotrf` in place"]
    tables.table(header, rows)
    measured = tables.spread(ratios, "greatest")
    return [Headline("The check of a dense matrix", "`scipy.linalg.cholesky`", measured)]


def passes(market: Market, patience: float) -> list[Headline]:
    """A solve in passes over the loadings."""
    rows, ratios = [], []
    for row in market.rows:
        case = cases.unconstrained(row)
        floor = best_time(partial(np.dot, case.loadings, np.ones(case.loadings.shape[1])))
        seconds = burst(cases.Entry(case).alone, cases.DEFAULT_TOL, 0.25)
        ratios.append(seconds / floor)
        figures = tables.ms(floor), tables.ms(seconds), tables.figure(ratios[-1])
        rows.append([row.n_assets, row.n_holdings, *figures])
    tables.heading(
        "The floor of a solve",
        f"Milliseconds, on {market.wide[0]}. No answer can be proved optimal in less than one pass "
        "over the loadings, here a matrix-vector product by BLAS.",
    )
    tables.table(["Assets", "Held", "One pass", "A cold solve", "Passes"], rows)
    return [
        Headline("A solve alone", "One pass over the loadings", tables.spread(ratios, "greatest"))
    ]


def products(market: Market, patience: float) -> list[Headline]:
    """The bootstrap against its two matrix products."""
    source, returns = market.long
    window, penalty = returns.iloc[:TRAIN], BootstrapElasticNet()
    random = np.random.default_rng(0)
    counts = random.multinomial(TRAIN, np.full(TRAIN, 1 / TRAIN), penalty.n_resamples).astype(float)
    moments = window.to_numpy(), window.to_numpy() ** 2
    out = np.empty((len(counts), window.shape[1]))

    def calibration() -> float:
        estimates = wenet.Estimates.fit(wenet.Sample(window), JamesStein(), LedoitWolf())
        return timed(partial(penalty.calibrate, estimates, 1.0))[0]

    floor = best_time(lambda: [np.matmul(counts, moment, out=out) for moment in moments])
    whole = least(calibration)
    named = {
        "The two matrix products, in double precision": floor,
        "wenet's calibration: drawing, products and quantiles": whole,
        "A whole window of the backtest": min(
            window_seconds(returns, wenet.MeanVariance()) for _ in range(3)
        ),
    }
    tables.heading(
        "The floor of the bootstrap",
        f"Milliseconds for {len(counts):,} resamples of {window.shape[1]} assets, on {source}.",
    )
    rows = ([name, tables.ms(each), tables.times(each / floor)] for name, each in named.items())
    tables.table(["Work", "Time", "Ratio"], rows)
    against = "Its two products in double precision"
    return [Headline("The bootstrap", against, f"{tables.times(whole / floor)} the time")]
