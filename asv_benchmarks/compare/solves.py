"""Single solves: the paper's rows in both forms, constraints, and the paper's own race."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from asv_benchmarks.compare import cases, conic, descent, tables
from asv_benchmarks.compare.market import Market
from asv_benchmarks.compare.race import Variant, best, cell, duel
from asv_benchmarks.compare.reference import Case
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import TOLERANCES, Timing, calibrate

_SIZES = (500, 1000, 2000, 4000)
_WHOLE, _CHECKED, _UNCOPIED = "wenet, whole call", "With `check=True`", "With `copy=False`"
_QUICK = 0.12  # seconds


@dataclass
class _Race:
    """wenet against some peers, a row a problem."""

    peers: dict[str, list[Variant]]
    limit: float
    dense: bool = False
    ratios: dict[str, list[float]] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        other = _CHECKED if self.dense else _UNCOPIED
        return [_WHOLE, "At the default `tol`", "`solve` alone", other]

    def row(self, case: Case, size: tuple[int, ...]) -> list[str]:
        judge, entry = cases.judge(case), cases.Entry(case, self.dense)
        found = [best(variants, judge, size, self.limit) for variants in self.peers.values()]
        peers = [timing for timing, _ in found]
        ours = calibrate(lambda: entry.whole, judge.accepts, 16, self.limit)
        if ours.seconds is None:
            raise ArithmeticError(f"wenet gave no accepted answer ({ours.reason}) at {size}.")
        judge.require(entry.whole(cases.DEFAULT_TOL)[1])
        tol = TOLERANCES[ours.step]
        entrants = [
            (lambda: entry.whole, tol),
            (lambda: entry.whole, cases.DEFAULT_TOL),
            (lambda: entry.alone, tol),
            (lambda: partial(entry.whole, check=self.dense, copy=False), tol),
        ]
        # The peers that could be the fastest, if they are quick enough to run many times.
        bar = min(2 * min(timing.seconds or math.inf for timing in peers), _QUICK)
        rivals = [k for k, timing in enumerate(peers) if (timing.seconds or math.inf) <= bar]
        entrants += [
            (partial(found[k][1].prepare, case), TOLERANCES[peers[k].step]) for k in rivals
        ]
        whole, default, alone, other, *theirs = duel(entrants)
        for k, again in zip(rivals, theirs, strict=True):
            peers[k] = Timing(min(again, peers[k].seconds or math.inf))
        whole = min(whole, ours.seconds)
        spent = dict(zip(self.columns, (whole, default, alone, other), strict=True))

        cells = [*(cell(timing, self.limit) for timing in peers), *map(tables.ms, spent.values())]
        finished = [timing.seconds for timing in peers if timing.seconds is not None]
        if not finished and any(timing.reason == "inexact" for timing in peers):
            return [*cells, "no peer was accurate"]
        # If every peer overran, the limit stands in for them, which understates the ratio.
        fastest, word = min(finished, default=self.limit), "" if finished else "over "
        for kind, seconds in spent.items():
            self.ratios.setdefault(kind, []).append(fastest / seconds)
        return [*cells, word + tables.times(fastest / whole)]

    def show(self, labels: list[str], rows: Iterator[list[object]]) -> str:
        """Print the table, and return the ratio of the whole call in words."""
        tables.table([*labels, *self.peers, *self.columns, "Ratio"], rows)
        print("\nEach of wenet's columns against the fastest peer of each row:\n")
        for kind, ratios in self.ratios.items():
            print(f"- {kind}: {tables.spread(ratios)}.")
        return tables.spread(self.ratios.get(_WHOLE, []))


def _descent_peers(market: Market, dense: bool) -> dict[str, list[Variant]]:
    # Compiled here, so that every forked measurement inherits the machine code.
    descent.skglm(cases.unconstrained(market.rows[0]), dense, 100)(1e-3)
    gram = [
        Variant(partial(descent.sklearn_gram, dense=dense, screening=s), 7) for s in (False, True)
    ]
    return {
        "scikit-learn": gram if dense else [gram[1], Variant(descent.sklearn_design, 7)],
        "skglm": [
            Variant(partial(descent.skglm, dense=dense, first_size=p), 6) for p in (100, 250)
        ],
        "celer": [Variant(partial(descent.celer, dense=dense), 6)],
    }


def _conic_peers() -> dict[str, list[Variant]]:
    return {"OSQP": [Variant(conic.osqp, 6)], "Clarabel": [Variant(conic.clarabel, 14)]}


def _speed_table(market: Market, race: _Race) -> str:
    sizes = ((row, (row.n_assets, row.n_holdings)) for row in market.rows)
    rows = ([*size, *race.row(cases.unconstrained(row), size)] for row, size in sizes)
    return race.show(["Assets", "Held"], rows)


def factor(market: Market, patience: float) -> list[Headline]:
    """The paper's problems from the factor form."""
    race = _Race(_descent_peers(market, dense=False) | _conic_peers(), patience)
    tables.heading(
        "The paper's problems, from the factor form",
        f"Milliseconds, on {market.wide[0]}. Each problem takes the last 252 returns of the first "
        "stocks, the default estimators, and an elastic net that holds the given number. wenet's "
        "whole call copies and checks the arrays, builds the `Problem` and solves it. A peer's "
        "time includes any matrix that it must form, except for OSQP and Clarabel. The ratio is "
        "the fastest peer's time over the whole call's.",
    )
    work = f"The {len(market.rows)} problems, from arrays in factor form"
    return [Headline(work, "The fastest peer", _speed_table(market, race))]


def dense(market: Market, patience: float) -> list[Headline]:
    """The same problems, given the dense matrix."""
    race = _Race(_descent_peers(market, dense=True), patience, dense=True)
    tables.heading(
        "The paper's problems, given the dense matrix",
        f"Milliseconds, on {market.wide[0]}. wenet's whole call starts from "
        "`DenseCovariance(matrix, check=False)`, since no peer checks the matrix. A peer's time "
        "is that of its solve alone, on a matrix that is already scaled or factorised as it likes.",
    )
    work = f"The {len(market.rows)} problems, from a dense matrix with `check=False`"
    unchecked = Headline(work, "The fastest peer", _speed_table(market, race))
    checked = tables.spread(race.ratios.get(_CHECKED, []))
    return [unchecked, Headline("The same with the default check", "The fastest peer", checked)]


def constrained(market: Market, patience: float) -> list[Headline]:
    """Long-only; and bounds, sectors and a trading cost."""
    problems = market.problems((size, size // 2) for size in _SIZES)
    race = _Race(_conic_peers(), 15 * patience)
    kinds: dict[str, Callable[..., Case]] = {
        "Long-only": cases.long_only,
        "Bounds, sectors, cost": cases.mandate,
    }

    def rows() -> Iterator[list[object]]:
        for name, make in kinds.items():
            # An overrun on one kind says nothing of the other.
            race.peers = _conic_peers()
            for row in problems:
                yield [name, row.n_assets, *race.row(make(row), (row.n_assets,))]

    tables.heading(
        "Constraints",
        f"Milliseconds, on {market.wide[0]}; for the peers, the solver's own time on the factor "
        "form. Both kinds are fully invested at a risk aversion of 5, with the elastic net that "
        "would hold half of the assets without constraints. The second has weights of −1% to 2%, "
        "11 sectors of 5% to 12%, and a cost of 2 basis points on trades from 1/N.",
    )
    work = "Long-only; bounds, sectors and trading cost"
    measured = race.show(["Problem", "Assets"], rows())
    return [Headline(work, "The better of OSQP and Clarabel", measured)]


def bregman(market: Market, patience: float) -> list[Headline]:
    """The paper's adaptive split Bregman against the plain one."""
    names, limit = ("split-bregman", "adaptive-split-bregman"), 15 * patience
    steps, sparse_ratios = dict.fromkeys(names, 14), []

    def line(case: Case, size: tuple[int, int]) -> list[object]:
        judge, entry = cases.judge(case), cases.Entry(case, dense=True)
        timings = []
        for name in names:
            run = partial(entry.alone, solver=name)
            timings.append(calibrate(lambda run=run: run, judge.accepts, steps[name], limit))
            steps[name] = timings[-1].step
        plain, adaptive = (timing.seconds for timing in timings)
        cells = [*size, *(cell(timing, limit) for timing in timings)]
        if plain is None or adaptive is None:
            return [*cells, ""]
        if size[0] >= max(2000, 10 * size[1]):
            sparse_ratios.append(plain / adaptive)
        return [*cells, tables.times(plain / adaptive)]

    rows = market.rows
    tables.heading(
        "Adaptive against plain split Bregman",
        f"Milliseconds with a dense covariance, on {market.wide[0]}.",
    )
    tables.table(
        ["Assets", "Held", *(f"`{name}`" for name in names), "Ratio"],
        (line(cases.unconstrained(row), (row.n_assets, row.n_holdings)) for row in rows),
    )
    work = "`adaptive-split-bregman`, 10% or fewer of 2,000 or more held"
    return [Headline(work, "`split-bregman`", tables.spread(sparse_ratios))]
