"""The Penalty interface, and sums of penalties."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array
from wenet.core.context import Context, Term
from wenet.core.estimator import Estimates
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError, PluginError
from wenet.kernels.qp.plugin_terms import CapsuleTerm
from wenet.registry import resolve
from wenet.registry.records import interface

_WAYS = {
    "table": "table",
    "capsule": "capsule",
    "prox": "python",
    "majorant": "reweighted",
    "calibrate": "calibrated",
}


@interface
class Penalty(Term):
    """A term added to ``φ·w'Γw − μ'w``. Penalties add with ``+``.

    A penalty is a plain, picklable object whose constructor only stores its arguments. It
    overrides one of these, and the first that it has is used:

    - `table`, for a piecewise-quadratic function of each weight;
    - `capsule`, for any separable function, written in C or Cython;
    - `value` and `prox`, in Python;
    - `value` and `majorant`, if it is not convex;
    - `calibrate`, if it learns from data and then hands over to a penalty of the other kinds.

    A subclass that changes the `value` of an inherited table or capsule is solved through its own
    `value` and `prox`.

    Attributes
    ----------
    convex, separable : bool
        What a penalty without a table promises. A table speaks for itself.
    requires : frozenset of str
        For a penalty that has a `value` but no `prox`: names of the capabilities that a solver
        must declare to take it.

    Examples
    --------
    >>> import wenet
    >>> class Longs(wenet.Penalty):
    ...     def table(self, assets):
    ...         return wenet.PiecewiseQuadratic.kink(0.0, assets.align(1.0, "rate"))
    >>> wenet.solve(wenet.Problem([3.0, -3.0], np.eye(2), Longs())).weights
    array([ 1. , -1.5])
    """

    convex: ClassVar[bool] = True
    separable: ClassVar[bool] = True
    requires: ClassVar[frozenset[str]] = frozenset()
    _revalued: ClassVar[bool] = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        ways = (vars(base).keys() & {"table", "capsule", "value"} for base in cls.__mro__)
        cls._revalued = next(filter(None, ways)) == {"value"}

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        """Return the plain penalty to use on this window, without changing this one.

        It may be called for several risk aversions: keep costly work in ``estimates.cache``.
        `wenet.MaximumSharpe` counts the part that is proportional to the risk aversion as
        variance, and the rest as lost return.
        """
        return self

    def table(self, assets: Assets) -> PiecewiseQuadratic | None:
        """Return the penalty as a table, or None if it is not one."""
        return None

    def capsule(self, assets: Assets) -> object | None:
        """Return a capsule made by ``wenet_penalty_capsule``, or None."""
        return None

    def value(self, weights: Array, assets: Assets) -> float:
        """Return the penalty of these weights."""
        table = self.table(assets)
        if table is not None:
            return float(table.values(weights).sum())
        return float(CapsuleTerm(self._capsule(assets), len(assets)).value(weights))

    def prox(self, point: Array, step: Array, assets: Assets) -> Array:
        """Return the w that minimises ``value(w) + Σ (wᵢ − pointᵢ)² / (2·stepᵢ)``.

        ``step`` has one positive entry an asset. They are all equal if not ``separable``.
        """
        table = self.table(assets)
        if table is not None:
            return table.prox(point, step)
        compiled = CapsuleTerm(self._capsule(assets), len(assets))
        return compiled.prox(point, np.broadcast_to(step, len(assets)))

    def majorant(self, weights: Array, assets: Assets) -> Penalty | PiecewiseQuadratic | None:
        """Return a convex penalty or table that lies above this one and touches it at the weights.

        It may be off by a constant. A penalty that is not convex and has this method is solved
        by reweighting, as SCAD is, so it takes all constraints and adds to other penalties.
        """
        return None

    def minorant(self, weights: Array, assets: Assets) -> PiecewiseQuadratic | None:
        """Return a convex table that lies below this penalty and touches it at the weights.

        It may be off by a constant. For a penalty that `requires` a solver of its own, this is
        what lets wenet prove a gap and find the multipliers of the bounds.
        """
        return None

    def worst_case(
        self, weights: Array, slope: Array, assets: Assets
    ) -> tuple[Array, Array | float] | None:
        """Return the errors in the mean and the covariance that this penalty guards against.

        The default knows tables that are elastic nets. A norm returns ``slope, 0.0``.

        Parameters
        ----------
        weights : array of N
            A fitted portfolio.
        slope : array of N
            The subgradient of this penalty with which those weights are optimal.

        Returns
        -------
        tuple or None
            ``(e, E)`` such that the penalty at the weights is ``e'w + w'Ew``. The worst mean is
            ``μ − e``, and the worst covariance ``Γ + E/φ``. E is a matrix, its diagonal or one
            number. None says that the penalty is a cost, and stands for no uncertainty.
        """
        table = table_of(self, assets)
        # A trading cost from no holdings has the shape of an L1 penalty, but it is really paid.
        if table is None or table.bounded or self.with_holdings(0.0) is not self:
            return None
        net = table.elastic_net()
        return net and (np.where(weights == 0, slope, net[0] * np.sign(weights)), net[1])

    def _capsule(self, assets: Assets) -> object:
        capsule = self.capsule(assets)
        if capsule is None:
            raise self._unusable()
        return capsule

    def _unusable(self) -> InputError:
        name = type(self).__name__
        if overrides(type(self), "calibrate"):
            return InputError(
                f"the penalty {name} learns from returns, which a Problem does not have. Give it "
                "to MeanVariance, whose penalty_ is then a plain one that a Problem takes."
            )
        return InputError(f"the penalty {name} needs a table, a capsule, or both value and prox.")

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        found = [way for method, way in _WAYS.items() if overrides(cls, method)]
        found += [f"non{trait}" for trait in ("convex", "separable") if not getattr(cls, trait)]
        return (*found, *sorted(cls.requires))

    def terms(self) -> tuple[Penalty, ...]:
        """Return the penalties that this is the sum of."""
        return (self,)

    def __add__(self, other: Penalty | str) -> Penalty:
        if not isinstance(other, Penalty | str):
            return NotImplemented
        return PenaltySum(self, resolve(other, Penalty, "penalty"))

    def __radd__(self, other: int | str) -> Penalty:
        if isinstance(other, str):
            return resolve(other, Penalty, "penalty") + self
        # The built-in sum() starts from 0.
        return self if other == 0 else NotImplemented


class PenaltySum(Penalty):
    """What ``left + right`` gives. Its parameters are ``left__...`` and ``right__...``."""

    def __init__(self, left: Penalty, right: Penalty) -> None:
        self.left = left
        self.right = right

    def _rebuilt(self, left: Penalty, right: Penalty) -> Penalty:
        return (
            self
            if left is self.left and right is self.right
            else self.replace(left=left, right=right)
        )

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        left = self.left.calibrate(estimates, risk_aversion)
        return self._rebuilt(left, self.right.calibrate(estimates, risk_aversion))

    @property
    def needs_holdings(self) -> bool:
        return self.left.needs_holdings or self.right.needs_holdings

    def at(self, context: Context) -> Any:
        return self._rebuilt(self.left.at(context), self.right.at(context))

    def with_holdings(self, previous: PerAsset) -> Any:
        return self._rebuilt(self.left.with_holdings(previous), self.right.with_holdings(previous))

    def table(self, assets: Assets) -> PiecewiseQuadratic | None:
        left, right = table_of(self.left, assets), table_of(self.right, assets)
        return None if left is None or right is None else left + right

    def value(self, weights: Array, assets: Assets) -> float:
        return self.left.value(weights, assets) + self.right.value(weights, assets)

    def _unusable(self) -> InputError:
        return InputError("a sum has a prox of its own only if all its terms are tables.")

    def terms(self) -> tuple[Penalty, ...]:
        return self.left.terms() + self.right.terms()


def overrides(kind: type[Penalty], method: str) -> bool:
    """Return whether the class has a method of its own, or only the default."""
    return getattr(kind, method) is not getattr(Penalty, method)


def table_of(penalty: Penalty, assets: Assets) -> PiecewiseQuadratic | None:
    """Return the checked table through which the penalty is solved, if there is one."""
    table = penalty.table(assets)
    if table is not None and not (
        isinstance(table, PiecewiseQuadratic) and len(table) == len(assets)
    ):
        raise PluginError(
            f"{type(penalty).__name__}.table must return a PiecewiseQuadratic of "
            f"{len(assets)} assets, not {table!r}."
        )
    return None if table is None or _departs(penalty, assets) else table


def capsule_of(penalty: Penalty, assets: Assets) -> object | None:
    """Return the capsule through which a penalty that has no table is solved, if there is one."""
    capsule = penalty.capsule(assets)
    return None if capsule is None or _departs(penalty, assets) else capsule


def route_of(penalty: Penalty, assets: Assets) -> str:
    """Return how a penalty that has no table is supplied, or say what it lacks."""
    if capsule_of(penalty, assets) is not None:
        return "capsule"
    kind = type(penalty)
    if kind._revalued and not overrides(kind, "prox") and _is_inherited(penalty, assets):
        raise PluginError(
            f"{kind.__name__} changes the value of the penalty that it derives from, so it needs "
            "a prox of its own too. Or override its table instead."
        )
    minimised = overrides(kind, "prox") or penalty.requires or is_reweighted(penalty)
    if overrides(kind, "value") and minimised:
        return "python"
    raise penalty._unusable()


def is_reweighted(penalty: Penalty) -> bool:
    """Return whether a penalty that has no table is solved through its majorants."""
    return not penalty.convex and overrides(type(penalty), "majorant")


def _is_inherited(penalty: Penalty, assets: Assets) -> bool:
    given = penalty.table(assets) is not None or penalty.capsule(assets) is not None
    return given and not is_reweighted(penalty)


def _departs(penalty: Penalty, assets: Assets) -> bool:
    """Whether a subclass's own `value` differs from the table or capsule that it inherits."""
    if not penalty._revalued:
        return False
    shape = np.linspace(0.5, 1.5, len(assets))
    points = [sign * size * shape for size in (1e-3, 0.05, 1.0, 20.0) for sign in (1, -1)]
    if (table := penalty.table(assets)) is not None:
        points = [np.clip(point, table.lower, table.upper) for point in points]
    inherited = [Penalty.value(penalty, point, assets) for point in points]
    return not np.allclose([penalty.value(point, assets) for point in points], inherited, 1e-9, 0)
