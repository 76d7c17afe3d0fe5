"""What constraints compile to: bounds, linear rows, limits on absolute sums, and counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, frozen
from wenet.core.context import Term
from wenet.core.estimator import Estimates
from wenet.errors import InfeasibleError, InputError, PluginError
from wenet.registry.records import interface

_PLAIN = frozenset({int, float, type(None)})
_OPEN_ENDS = {"lower": -np.inf, "upper": np.inf}


@dataclass(frozen=True, eq=False)
class Region:
    """A set of portfolios, as arrays. An open side is ±inf. ``a & b`` is what two have in common.

    Attributes
    ----------
    lower, upper : arrays of N
        ``lower ≤ w ≤ upper``.
    matrix, row_lower, row_upper : arrays of M by N, M and M
        ``row_lower ≤ matrix @ w ≤ row_upper``.
    centers, radii : arrays of R by N, and R
        ``Σᵢ |wᵢ − centers[j, i]| ≤ radii[j]``.
    max_holdings : int
        The most assets that may be held.
    min_position : array of N
        The least size of a position that is held.
    notes : tuple of str
        What the user should know, such as that a limit was waived.

    Examples
    --------
    >>> import numpy as np, wenet
    >>> from wenet.constraints import Bounds, Budget
    >>> assets = wenet.Assets(["A", "B"])
    >>> region = Bounds(0).region(assets) & Budget().region(assets)
    >>> region.violation(np.array([0.5, 0.5])), region.violation(np.array([1.25, -0.25]))
    (0.0, 0.25)
    """

    lower: Array
    upper: Array
    matrix: Array
    row_lower: Array
    row_upper: Array
    centers: Array
    radii: Array
    max_holdings: int
    min_position: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def everything(cls, n_assets: int) -> Region:
        """Return the region without limits, for `dataclasses.replace` to start from."""
        no_rows, nothing = np.empty((0, n_assets)), np.empty(0)
        lower, upper = np.full(n_assets, -np.inf), np.full(n_assets, np.inf)
        least = np.zeros(n_assets)
        return cls(lower, upper, no_rows, nothing, nothing, no_rows, nothing, n_assets, least)

    @classmethod
    def intersection(cls, regions: Sequence[Region], n_assets: int) -> Region:
        """Return what the regions have in common, with their rows in the same order."""
        if not regions:
            return _unlimited(n_assets)

        def stacked(name: str) -> Array:
            return frozen(np.ascontiguousarray(np.concatenate([getattr(r, name) for r in regions])))

        return cls(
            frozen(np.max([region.lower for region in regions], axis=0)),
            frozen(np.min([region.upper for region in regions], axis=0)),
            stacked("matrix"),
            stacked("row_lower"),
            stacked("row_upper"),
            stacked("centers"),
            stacked("radii"),
            min(region.max_holdings for region in regions),
            frozen(np.max([region.min_position for region in regions], axis=0)),
            tuple(note for region in regions for note in region.notes),
        )

    def __and__(self, other: Region) -> Region:
        return Region.intersection([self, other], len(self.lower))

    @property
    def n_rows(self) -> int:
        """M + R: the number of multipliers, bounds aside."""
        return len(self.matrix) + len(self.radii)

    @cached_property
    def discrete(self) -> bool:
        """Whether the number or the least size of positions is limited, which is not convex."""
        return self.max_holdings < len(self.lower) or bool(np.count_nonzero(self.min_position))

    @cached_property
    def _bounded(self) -> bool:
        return self.discrete or bool(np.isfinite([self.lower, self.upper]).any())

    @cached_property
    def _cone(self) -> bool:
        """Whether every positive multiple of an allowed portfolio is allowed."""
        limits = self.row_lower, self.row_upper, self.lower, self.upper, self.min_position
        return not (len(self.radii) or any(part[np.isfinite(part)].any() for part in limits))

    def violation(self, weights: Array) -> float:
        """Return by how much the weights break the worst of the convex limits."""
        rows = self.matrix @ weights
        excess = [self.lower - weights, weights - self.upper, self.row_lower - rows]
        excess += [rows - self.row_upper, np.abs(weights - self.centers).sum(axis=1) - self.radii]
        return float(np.concatenate(excess).max(initial=0.0))

    @cached_property
    def hull(self) -> tuple[Array, Array]:
        """Bounds on each weight that follow from the bounds and any one row."""
        lower, upper = self.lower, self.upper
        for center, radius in zip(self.centers, self.radii, strict=True):
            lower, upper = np.maximum(lower, center - radius), np.minimum(upper, center + radius)
        rows = np.concatenate([self.matrix, -self.matrix])
        limits = np.concatenate([self.row_upper, -self.row_lower])
        with np.errstate(invalid="ignore", divide="ignore"):
            least = np.where(rows == 0, 0.0, rows * np.where(rows > 0, lower, upper))
            reach = (limits[:, None] - least.sum(axis=1, keepdims=True) + least) / rows
        known = np.isfinite(reach)
        above = np.where(known & (rows > 0), reach, np.inf).min(axis=0, initial=np.inf)
        below = np.where(known & (rows < 0), reach, -np.inf).max(axis=0, initial=-np.inf)
        upper = np.maximum(np.minimum(upper, above), lower)
        return np.minimum(np.maximum(lower, below), upper), upper


@interface
class Constraint(Term):
    """A limit on the weights. Its constructor only stores its arguments.

    A subclass defines `region`, or `calibrate` if it learns from the window. Either can hand the
    work over to a class of `wenet.constraints`.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Linear
    >>> class Pair(wenet.Constraint):
    ...     def region(self, assets):
    ...         return Linear({"A": 1, "B": -1}, lower=0, upper=0).region(assets)
    >>> problem = wenet.Problem({"A": 3.0, "B": 1.0}, [[1, 0], [0, 1]], constraints=Pair())
    >>> wenet.solve(problem).weights.round(6).to_dict()
    {'A': 1.0, 'B': 1.0}
    """

    def region(self, assets: Assets) -> Region:
        """Check the arguments, and return the portfolios of these assets that are allowed."""
        name = type(self).__name__
        if type(self).calibrate is Constraint.calibrate:
            raise PluginError(f"the constraint {name} does not define region or calibrate.")
        raise InputError(
            f"the constraint {name} learns from returns, which a Problem does not have. Give it "
            "to a model, whose problem_.constraints are then plain ones that a Problem takes."
        )

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Constraint:
        """Return the plain constraint to use on this window, without changing this one.

        ``risk_aversion`` is the model's own, or 1 if it has none or searches for one.
        """
        return self

    def label_multipliers(
        self, rows: Array, bounds: Array, assets: Assets
    ) -> float | Array | pd.Series | None:
        """Return this constraint's entry in ``Solution.multipliers``.

        ``rows`` has the multipliers of its region's rows, and ``bounds`` one for each asset. The
        default is a number for one row, an array for several, and else those of its bounds.
        """
        if len(rows):
            return float(rows[0]) if len(rows) == 1 else rows
        region = self.region(assets)
        return assets.label(bounds) if np.isfinite([region.lower, region.upper]).any() else None

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        traits = {
            "region": cls.region is not Constraint.region,
            "calibrated": cls.calibrate is not Constraint.calibrate,
            "holdings": cls.needs_holdings is True,
        }
        return tuple(trait for trait, has in traits.items() if has)


@lru_cache(maxsize=2)
def _unlimited(n_assets: int) -> Region:
    """One read-only region for the problems of a size, which is a twentieth of a small solve."""
    region = Region.everything(n_assets)
    return Region.intersection([region], n_assets)


# The last regions made for some assets. A backtest asks for the same ones in every window.
_KNOWN: WeakKeyDictionary[Assets, tuple[object, tuple[Region, ...], Region]] = WeakKeyDictionary()


def regions_of(
    constraints: Sequence[Constraint], assets: Assets
) -> tuple[tuple[Region, ...], Region]:
    """Return each constraint's region, and what they have in common."""
    settings = _settings(constraints)
    if settings and (known := _KNOWN.get(assets)) and known[0] == settings:
        return known[1:]
    regions = tuple(region_of(constraint, assets) for constraint in constraints)
    common = Region.intersection(regions, len(assets))
    if settings:
        _KNOWN[assets] = settings, regions, common
    return regions, common


def _settings(constraints: Sequence[Constraint]) -> list[object] | None:
    """All that the regions depend on, if that is sure: plain numbers, in classes that we know."""
    settings: list[object] = []
    for constraint in constraints:
        values = tuple(vars(constraint).values())
        kinds = tuple(map(type, values))
        if type(constraint).__module__ != "wenet.constraints" or not _PLAIN.issuperset(kinds):
            return None
        settings.append((type(constraint), kinds, values))
    return settings


def region_of(constraint: Constraint, assets: Assets) -> Region:
    """Ask a constraint for its region, and refuse one that the kernels would misread."""
    region, n_assets = constraint.region(assets), len(assets)
    source = f"{type(constraint).__name__}.region"
    if not isinstance(region, Region):
        raise PluginError(
            f"{source} must return a wenet.Region, not a {type(region).__name__}. To hand over "
            "to another constraint, return its .region(assets)."
        )
    n_rows, n_radii = np.size(region.row_lower), np.size(region.radii)
    shapes = {
        "lower": (n_assets,),
        "upper": (n_assets,),
        "min_position": (n_assets,),
        "row_lower": (n_rows,),
        "row_upper": (n_rows,),
        "matrix": (n_rows, n_assets),
        "radii": (n_radii,),
        "centers": (n_radii, n_assets),
    }
    converted: dict[str, Any] = {}
    for name, shape in shapes.items():
        values = getattr(region, name)
        if not isinstance(values, np.ndarray) or values.shape != shape:
            raise PluginError(
                f"{source} must give {name} as a NumPy array of the shape {shape}, not as a "
                f"{type(values).__name__} of the shape {np.shape(values)}."
            )
        if values.dtype != float:
            converted[name] = as_floats(values, name)
    region = replace(region, **converted) if converted else region
    # Every window pays for this, so a few operations judge all the arrays together.
    lows = np.concatenate([region.lower, region.row_lower, np.zeros(n_radii)])
    highs = np.concatenate([region.upper, region.row_upper, region.radii])
    finite = np.concatenate(
        [region.matrix, region.centers, region.radii, region.min_position], None
    )
    room = (lows <= highs) & (lows < np.inf) & (highs > -np.inf)
    if room.all() and np.isfinite(finite).all():
        return region
    for name in shapes:
        values, open_end = getattr(region, name), _OPEN_ENDS.get(name.removeprefix("row_"), 0.0)
        if len(bad := values[~np.isfinite(values) & (values != open_end)]):
            raise PluginError(f"{source} gives {bad[0]} in {name}.")
    first = room.argmin()
    place = assets.name(first) if first < n_assets else f"row {first - n_assets}"
    raise InfeasibleError(f"{source} leaves no room for {place}.")
