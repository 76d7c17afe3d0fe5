"""The elastic net supplied from outside in each of the three ways, against the built-in."""

from __future__ import annotations

from functools import partial

import numpy as np

from asv_benchmarks.compare import cases, tables
from asv_benchmarks.compare.market import Market
from asv_benchmarks.compare.outside import AsTable, InC, InPython
from asv_benchmarks.compare.reference import Case
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import burst, in_turns
from wenet.penalties import WeightedElasticNet

_ROUTES = {"An outside table": AsTable, "The C interface": InC, "Python": InPython}


def _seconds(case: Case) -> np.ndarray:
    """The whole call and the solve alone, each for the built-in and then for each route."""
    entries = [cases.Entry(case, False, kind) for kind in (WeightedElasticNet, *_ROUTES.values())]
    judge = cases.judge(case)
    for entry in entries:
        judge.require(entry.whole(cases.DEFAULT_TOL)[1])
    runs = [entry.whole for entry in entries] + [entry.alone for entry in entries]
    seconds = in_turns([partial(burst, run, cases.DEFAULT_TOL, 0.003) for run in runs], 30)
    return np.reshape(seconds, (2, -1))


def routes(market: Market, patience: float) -> list[Headline]:
    """A penalty from outside against the built-in."""
    rows, ratios = [], []
    for row in market.rows:
        seconds = _seconds(cases.unconstrained(row))
        ratios.append(seconds[:, 1:] / seconds[:, :1])
        cells = [f"{tables.times(whole)} ({tables.times(alone)})" for whole, alone in ratios[-1].T]
        rows.append([row.n_assets, row.n_holdings, tables.ms(seconds[0, 0]), *cells])
    tables.heading(
        "Penalties from outside",
        f"A whole call from the factor form at the default tolerance, on {market.wide[0]}: the "
        "built-in elastic net in milliseconds, and the same penalty from a plug-in as a ratio to "
        "it. In brackets is the ratio of `solve` alone.",
    )
    tables.table(["Assets", "Held", "Built-in", *_ROUTES], rows)
    print()
    wholes, solves = (dict(zip(_ROUTES, each, strict=True)) for each in np.moveaxis(ratios, 0, 2))
    for name in _ROUTES:
        whole, alone = (tables.spread(list(each[name]), "greatest") for each in (wholes, solves))
        print(f"- {name}: {whole}; `solve` alone, {alone}.")
    measured = tables.spread(list(wholes["The C interface"]), "greatest")
    return [Headline("An elastic net through the C interface", "The built-in", measured)]
