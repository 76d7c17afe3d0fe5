"""The elastic net supplied from outside in each of the three ways, against the built-in."""

from __future__ import annotations

import ctypes
import shlex
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

import wenet
from asv_benchmarks.compare import cases, tables
from asv_benchmarks.compare.market import Market
from asv_benchmarks.compare.reference import Array, Case
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import in_turns, timed
from wenet.penalties import WeightedElasticNet


class _Outside(wenet.Penalty):
    def __init__(self, l1: Array, l2: Array) -> None:
        self.l1 = l1
        self.l2 = l2


class AsTable(_Outside):
    def table(self, assets: wenet.Assets) -> wenet.PiecewiseQuadratic:
        ridge = wenet.PiecewiseQuadratic.quadratic(self.l2)
        return wenet.PiecewiseQuadratic.absolute(self.l1) + ridge


class InC(_Outside):
    def capsule(self, assets: wenet.Assets) -> object:
        rates = np.column_stack([self.l1, self.l2])
        return _compiled()(rates.ctypes.data, len(rates), rates)


class InPython(_Outside):
    def value(self, weights: Array, assets: wenet.Assets) -> float:
        return float(self.l1 @ np.abs(weights) + self.l2 @ weights**2)

    def prox(self, point: Array, step: Array, assets: wenet.Assets) -> Array:
        cut = step * self.l1
        return (point - np.clip(point, -cut, cut)) / (1 + 2 * step * self.l2)


@cache
def _compiled() -> Callable[[int, int, object], object]:
    """Build elastic_net.c with the compiler that built Python, and return its one function."""
    source = Path(__file__).with_name("elastic_net.c")
    includes = [f"-I{folder}" for folder in (wenet.get_include(), sysconfig.get_path("include"))]
    command = [*shlex.split(sysconfig.get_config_var("LDSHARED")), "-O3", "-fPIC", *includes]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "elastic_net.so")
        subprocess.run([*command, source, "-o", library], check=True)
        function = ctypes.PyDLL(str(library)).elastic_net
    function.argtypes = [ctypes.c_void_p, ctypes.c_ssize_t, ctypes.py_object]
    function.restype = ctypes.py_object
    return function


_ROUTES = {
    "An outside table": (AsTable, "at most 1.1×"),
    "The C interface": (InC, "at most 1.5×"),
    "Python": (InPython, ""),
}


def _seconds(case: Case) -> tuple[list[float], list[float]]:
    """For the built-in and each route: the solve, and the solve with the making of the problem."""
    kinds = [WeightedElasticNet, *(kind for kind, _ in _ROUTES.values())]
    entries = [cases.Entry(case, penalty=kind(case.l1, case.l2)) for kind in kinds]
    judge = cases.judge(case)
    for entry in entries:
        judge.require(wenet.solve(entry.cold()).weights)

    def solve(entry: cases.Entry) -> float:
        return timed(partial(wenet.solve, entry.cold()))[0]

    def whole(entry: cases.Entry) -> float:
        return timed(lambda: wenet.solve(entry.cold()))[0]

    seconds = in_turns([partial(how, entry) for how in (solve, whole) for entry in entries], 60)
    return seconds[: len(entries)], seconds[len(entries) :]


def routes(market: Market, patience: float) -> list[Headline]:
    """A penalty from outside against the built-in."""
    rows, ratios = [], []
    for row in market.rows:
        solves, wholes = (np.array(each) for each in _seconds(cases.unconstrained(row)))
        ratios.append(solves[1:] / solves[0])
        pairs = zip(ratios[-1], wholes[1:] / wholes[0], strict=True)
        cells = [f"{tables.times(alone)} ({tables.times(whole)})" for alone, whole in pairs]
        rows.append([row.n_assets, row.n_holdings, tables.ms(solves[0]), *cells])
    tables.heading(
        "Penalties from outside",
        f"A cold solve from the factor form at the default tolerance, on {market.wide[0]}: the "
        "built-in elastic net in milliseconds, and the same penalty from outside as a ratio to it. "
        "In brackets, the ratio when making the `Problem` from a checked covariance is counted.",
    )
    tables.table(["Assets", "Held", "Built-in", *_ROUTES], rows)
    return [
        Headline(
            f"{name}, for an elastic net", "The built-in", goal, tables.spread(each, "greatest")
        )
        for (name, (_, goal)), each in zip(_ROUTES.items(), zip(*ratios, strict=True), strict=True)
    ]
