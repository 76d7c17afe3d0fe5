"""How good any weights are for a problem."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wenet.core.assets import PerAsset
from wenet.core.checks import check_number
from wenet.core.problem import Problem, check_problem
from wenet.solvers.terms import FEASIBLE
from wenet.solving.discrete import shortfall
from wenet.solving.infeasible import check_bounds
from wenet.solving.prox_check import with_proxes_checked
from wenet.solving.run_solver import judge, subgradient


@dataclass(frozen=True, eq=False)
class Optimality:
    """What `check_optimality` finds.

    Attributes
    ----------
    objective : float
    gap : float
        A proved upper bound on objective − optimum, or ``inf`` where none can be proved.
    infeasibility : float
        The most by which a constraint is broken, in that constraint's own units.
    optimal : bool
        Whether the weights are feasible to 1e-9 and the gap is within the tolerance. For a penalty
        that is not convex, it only says that no single weight can be improved.
    violations : Series
        For each asset, worst first, the slope that is left in the objective once penalties and
        constraints have taken their share. It is negative where the weight should rise.

    Examples
    --------
    >>> import wenet
    >>> wenet.check_optimality(wenet.Problem([2.0], [[1.0]]), [1.0]).optimal
    True
    """

    objective: float
    gap: float
    infeasibility: float
    optimal: bool
    violations: pd.Series = field(repr=False)

    def __str__(self) -> str:
        worst = self.violations.head(5)
        listed = ", ".join(f"{label} {value:.3g}" for label, value in worst[worst != 0].items())
        return (
            f"{'Optimal' if self.optimal else 'Not proved optimal'}: objective "
            f"{self.objective:.10g}, gap {self.gap:.3g}, infeasibility {self.infeasibility:.3g}. "
            f"Worst violations: {listed or 'none'}."
        )


def check_optimality(problem: Problem, weights: PerAsset, tol: float = 1e-9) -> Optimality:
    """Measure how far any weights, also another library's, are from solving the problem.

    Parameters
    ----------
    problem : Problem
    weights : per-asset float
        An asset that a dict or Series leaves out is not held.
    tol : float
        For ``optimal``, relative to the size of the objective's terms.

    Returns
    -------
    Optimality

    Raises
    ------
    PluginError
        When a penalty's prox does not belong to its value.

    Examples
    --------
    >>> import wenet
    >>> report = wenet.check_optimality(wenet.Problem([2.0], [[1.0]]), [0.5])
    >>> report.optimal, round(report.gap, 6)
    (False, 0.25)
    """
    check_problem(problem)
    tol = check_number(tol, "tol", minimum=0.0)
    given, region = problem.assets.align(weights, "weights", fill=0.0), problem.region
    check_bounds(problem)
    inside = np.clip(given, region.lower, region.upper)
    verdict = with_proxes_checked(problem, judge(problem, inside, None, tol))
    objective = problem.objective(given)
    slopes = subgradient(problem, inside, verdict.duals, verdict.slopes)
    blocked = np.where(slopes > 0, inside == region.lower, inside == region.upper)
    violations = pd.Series(np.where(blocked, 0.0, slopes), index=problem.assets.labels)
    infeasibility = max(region.violation(given), shortfall(region, given))
    return Optimality(
        objective,
        max(verdict.gap + (objective - verdict.objective), 0.0),
        infeasibility,
        verdict.converged and infeasibility <= FEASIBLE,
        violations.sort_values(key=np.abs, ascending=False, kind="stable"),
    )
