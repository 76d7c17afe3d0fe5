"""A penalised mean-variance problem, checked and aligned once."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, check_number, check_unique, frozen
from wenet.core.constraint import Constraint, Region, regions_of
from wenet.core.covariance import CovarianceLike, FactorCovariance, as_covariance
from wenet.core.penalty import Penalty, capsule_of, is_reweighted, route_of, table_of
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError
from wenet.registry import resolve


class Problem:
    """Minimise ``φ·w'Γw − μ'w + penalty(w)`` subject to the constraints.

    Parameters
    ----------
    mean : per-asset float
        μ, the expected excess return of one period. Its labels, if any, set the assets' order.
    covariance : array, DataFrame or FactorCovariance
        Γ, for the same period.
    penalty : Penalty or registered name, optional
    constraints : sequence of constraints or registered names
    risk_aversion : float
        φ, above 0.
    assets : Assets, optional
        The assets, when they should not come from the labels of the mean or the covariance.

    Attributes
    ----------
    table : PiecewiseQuadratic
        The sum of all penalties that are tables, without bounds. It has a knot at each of the
        region's centres.
    extra : Penalty or None
        The penalty that is not a table, or the sum of those that are not: see its ``terms()``.
    route : {"table", "capsule", "python"}
        The slowest way in which ``extra`` is supplied, or "table" when there is none.
    region : Region
        All constraints, and the tables' bounds, as arrays.
    features : frozenset of str
        What a solver must be capable of; see `Solver`.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem({"A": 3.0, "B": 0.5}, np.eye(2), wenet.penalties.Lasso(1.0))
    >>> problem.objective({"A": 1.0})
    -1.0
    >>> wenet.solve(problem.replace(risk_aversion=2)).weights.to_dict()
    {'A': 0.5, 'B': 0.0}
    """

    def __init__(
        self,
        mean: PerAsset,
        covariance: CovarianceLike,
        penalty: Penalty | str | None = None,
        constraints: Iterable[Constraint | str] | Constraint | str | None = (),
        risk_aversion: float = 1.0,
        *,
        assets: Assets | None = None,
    ) -> None:
        risk = as_covariance(covariance)
        if assets is None:
            assets = risk.assets
            if type(mean) is not np.ndarray and isinstance(mean, pd.Series | Mapping):
                labels = pd.Index(list(mean.keys())) if isinstance(mean, Mapping) else mean.index
                check_unique(labels, "mean")
                risk.assets.locate(labels if risk.assets.named else len(labels), "mean")
                if not (risk.assets.named and labels.equals(risk.assets.labels)):
                    assets = Assets(labels, risk.assets.universe)
        self.assets = assets
        self.covariance = risk.aligned(assets)
        self.mean = frozen(assets.align(mean, "mean"))
        self.risk_aversion = check_number(risk_aversion, "risk_aversion", above=0.0)
        self.penalty = None if penalty is None else resolve(penalty, Penalty, "penalty")
        self.constraints = as_constraints(constraints)
        self._regions, self.region = regions_of(self.constraints, assets)
        self._compile_penalty()

    def _compile_penalty(self) -> None:
        self._split_penalty()
        for center in self.region.centers if self._regions else ():
            self.table += PiecewiseQuadratic.absolute(0.0, center)
        self.features = self._find_features()

    def _split_penalty(self) -> None:
        n_assets = len(self.assets)
        tables, others = [], []
        for term in self.penalty.terms() if self.penalty is not None else ():
            table = table_of(term, self.assets)
            if table is None:
                others.append(term)
            else:
                tables.append(table)
        total = reduce(add, tables) if tables else PiecewiseQuadratic._zero(n_assets)
        if total.bounded:
            box = replace(Region.everything(n_assets), lower=total.lower, upper=total.upper)
            self._regions, self.region = (*self._regions, box), self.region & box
            total = PiecewiseQuadratic._of(total.knots, total.coefficients, None, None)
        self._set_terms(total, others)

    def _set_terms(self, table: PiecewiseQuadratic, others: Sequence[Penalty]) -> None:
        self.table, self.extra = table, reduce(add, others) if others else None
        vars(self).pop("_kept", None)
        pairs = zip(others, self._capsules() if others else (), strict=True)
        routes = {route_of(t, self.assets) if made is None else "capsule" for t, made in pairs}
        self.route = "python" if "python" in routes else "capsule" if routes else "table"

    def _capsules(self) -> list[object | None]:
        """Each term of ``extra`` as a capsule, if it is one. Threads never share them."""
        kept = vars(self).setdefault("_kept", threading.local())
        if not hasattr(kept, "capsules"):
            terms = () if self.extra is None else self.extra.terms()
            kept.capsules = [capsule_of(term, self.assets) for term in terms]
        return kept.capsules

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self).copy()
        state.pop("_kept", None)
        return state

    def _find_features(self) -> frozenset[str]:
        region, terms = self.region, () if self.extra is None else self.extra.terms()
        present = {
            "factor" if isinstance(self.covariance, FactorCovariance) else "dense": True,
            "piecewise": not self.table._elastic,
            "nonconvex": not (self.table.convex and all(term.convex for term in terms)),
            "bounds": self._regions and region._bounded,
            "linear": len(region.matrix),
            "absolute": len(region.radii),
        }
        features = {name for name, there in present.items() if there}
        return frozenset(features | self._needs(terms, features) if terms else features)

    def _needs(self, terms: tuple[Penalty, ...], features: set[str]) -> set[str]:
        """What the terms that are not tables ask of a solver, beside those features."""
        first, alone = terms[0], len(terms) == 1
        names = " and ".join(type(term).__name__ for term in terms)
        if any(term.requires for term in terms):
            if not alone:
                raise InputError(
                    f"{names} cannot be added exactly: a penalty that needs a solver of its own "
                    "adds only to tables."
                )
            return set(first.requires)
        needs = {self.route} if alone else {route_of(term, self.assets) for term in terms}
        needs |= {"nonseparable" for term in terms if not term.separable}
        plain = not self.table.knots.size and "bounds" not in features
        direct = alone and self.table.convex and (plain or (first.convex and first.separable))
        if "nonconvex" not in features:
            return needs if direct else needs | {"composite"}
        reweighted = all(term.convex or is_reweighted(term) for term in terms)
        if reweighted:
            return {"reweighted"}
        if not direct:
            raise InputError(
                f"{names} cannot be combined exactly with the other terms. A penalty that is not "
                "convex needs a majorant method for that, or else takes only a ridge and no bounds."
            )
        return needs

    def __repr__(self) -> str:
        return (
            f"Problem({self.covariance!r}, penalty={self.penalty!r}, "
            f"constraints={self.constraints!r}, risk_aversion={self.risk_aversion:g})"
        )

    def replace(self, **changes: Any) -> Problem:
        """Return a problem on the same assets with some arguments changed."""
        names = ("mean", "covariance", "penalty", "constraints", "risk_aversion", "assets")
        return Problem(**{name: getattr(self, name) for name in names} | changes)

    def _at(self, risk_aversion: float, mean: Array, penalty: Penalty | None) -> Problem:
        """Return the problem with another objective, and compile again only what that changes."""
        twin = copy.copy(self)
        twin.risk_aversion, twin.mean, twin.penalty = risk_aversion, frozen(mean), penalty
        if penalty is not self.penalty:
            if len(self._regions) > len(self.constraints):
                twin._regions, twin.region = regions_of(self.constraints, self.assets)
            twin._compile_penalty()
        return twin

    def _within(self, lower: Array, upper: Array) -> Problem:
        """Return the convex problem with these bounds instead, without checking it again."""
        narrowed, n_assets = copy.copy(self), len(self.assets)
        narrowed.region = replace(
            self.region,
            lower=frozen(lower),
            upper=frozen(upper),
            max_holdings=n_assets,
            min_position=np.zeros(n_assets),
        )
        narrowed.features = self.features | {"bounds"}
        return narrowed

    def _with_table(self, table: PiecewiseQuadratic, others: Sequence[Penalty] = ()) -> Problem:
        """Return the problem with this convex table, which has the centres as knots, as penalty.

        ``others`` are further convex terms, which are not tables.
        """
        model = copy.copy(self)
        model._set_terms(table, others)
        kept = self.features & {"dense", "factor", "bounds", "linear", "absolute"} | {"piecewise"}
        model.features = kept | model._needs(tuple(others), set(kept)) if others else kept
        return model

    def objective(self, weights: PerAsset) -> float:
        """Return the objective at these weights, whether or not they meet the constraints."""
        w = self.assets.align(weights, "weights", fill=0.0)
        value = self.risk_aversion * (w @ (self.covariance @ w)) - self.mean @ w
        value += self.table.values(w).sum()
        return float(value if self.extra is None else value + self.extra.value(w, self.assets))


def as_constraints(
    given: Iterable[Constraint | str] | Constraint | str | None,
) -> tuple[Constraint, ...]:
    """Return none, one or several constraints, or their names, as a tuple of objects."""
    if given is None:
        return ()
    items = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    return tuple(resolve(item, Constraint, "each of the constraints") for item in items)


def check_problem(problem: object) -> None:
    """Refuse what is not a `Problem`."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a wenet.Problem, not a {type(problem).__name__}.")
