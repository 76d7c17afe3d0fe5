"""The Penalty interface, and sums of penalties."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array
from wenet.core.context import Context, Term
from wenet.core.estimator import Estimates
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError
from wenet.kernels.qp.plugin_terms import CapsuleTerm
from wenet.registry import resolve
from wenet.registry.records import interface


@interface
class Penalty(Term):
    """A term added to ``φ·w'Γw − μ'w``. Penalties add with ``+``.

    A penalty is a plain, picklable object whose constructor only stores its arguments. It
    overrides one of these, and the first that it has is used:

    - `table`, for a piecewise-quadratic function of each weight;
    - `capsule`, for any separable function, written in C or Cython;
    - `value` and `prox`, in Python;
    - `calibrate`, if it learns from data and then hands over to a penalty of the other kinds.

    Attributes
    ----------
    convex, separable : bool
        What a penalty without a table promises. A table speaks for itself.
    requires : frozenset of str
        For a penalty that has a `value` but no `prox`: names of the capabilities that a solver
        must declare to take it.
    """

    convex: ClassVar[bool] = True
    separable: ClassVar[bool] = True
    requires: ClassVar[frozenset[str]] = frozenset()

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        """Return the plain penalty to use on this window, without changing this one.

        It may be called for several risk aversions: keep costly work in ``estimates.cache``.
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

    def majorant(self, weights: Array, assets: Assets) -> Penalty:
        """For a penalty that is not convex: a convex one above it that touches it at the weights.

        It may be off by a constant. With this method and `value`, the penalty is solved by
        reweighting, as SCAD is, and then takes all constraints and adds to any other penalty.
        """
        raise NotImplementedError

    def _tangent(self, weights: Array, assets: Assets) -> PiecewiseQuadratic | None:
        """For a penalty without a prox: a convex table below it that touches it at the weights.

        It may be off by a constant. The certificate is then that of the table.
        """
        return None

    def _capsule(self, assets: Assets) -> object:
        capsule = self.capsule(assets)
        if capsule is None:
            raise self._unusable()
        return capsule

    def _unusable(self) -> InputError:
        name = type(self).__name__
        if type(self).calibrate is not Penalty.calibrate:
            return InputError(
                f"the penalty {name} learns from returns, which a Problem does not have. Give it "
                "to MeanVariance, whose penalty_ is then a plain one that a Problem takes."
            )
        return InputError(f"the penalty {name} needs a table, a capsule, or both value and prox.")

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        ways = {"table": "table", "capsule": "capsule", "prox": "python", "calibrate": "calibrated"}
        found = [way for m, way in ways.items() if getattr(cls, m) is not getattr(Penalty, m)]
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
        return self if left is self.left and right is self.right else PenaltySum(left, right)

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
        left, right = self.left.table(assets), self.right.table(assets)
        return None if left is None or right is None else left + right

    def value(self, weights: Array, assets: Assets) -> float:
        return self.left.value(weights, assets) + self.right.value(weights, assets)

    def _unusable(self) -> InputError:
        return InputError("a sum has a prox of its own only if all its terms are tables.")

    def terms(self) -> tuple[Penalty, ...]:
        return self.left.terms() + self.right.terms()
