"""Compares wenet with Clarabel on random mixes. `python -m support.agreement 10000` runs many."""

import sys
from collections import Counter

import numpy as np
from support.random_cases import mixed_case

import wenet


def compare(seed):
    """Assert that both agree on one mix, and return its kind and the relative difference."""
    case = mixed_case(seed)
    status, reference = case.reference()
    if status == "failed":
        status, reference = case.reference(tol=1e-8)
    try:
        solution = wenet.solve(case.problem())
    except wenet.InfeasibleError:
        outcome = "infeasible"
    except wenet.UnboundedError:
        outcome = "unbounded"
    else:
        outcome = "optimal" if solution.converged else "stopped"
    assert outcome == status, f"seed {seed}: {outcome}, but Clarabel says {status}"
    if status != "optimal":
        return status, 0.0

    weights, region = solution.weights, case.problem().region
    # Where the optimum is the empty portfolio, the terms have no size to compare with.
    least = 1e-3 * (np.abs(case.mean).mean() or case.aversion * case.matrix.diagonal().mean() or 1)
    scale = max(case.scale(weights), case.scale(reference), least)
    excess = case.objective(weights) - case.objective(reference)
    assert abs(excess) <= 1e-6 * scale, f"seed {seed}: off by {excess / scale:.2g}"
    assert excess <= solution.gap + 1e-7 * scale, f"seed {seed}: the gap is too small"
    assert np.all((region.lower <= weights) & (weights <= region.upper)), f"seed {seed}: bounds"
    # With huge weights, adding up a row is itself less accurate than 1e-9.
    rounding = 1e-15 * (np.abs(region.matrix) @ np.abs(weights)).max(initial=0.0)
    assert case.violation(weights) <= 1e-9 + rounding, f"seed {seed}: a row is broken"
    return status, abs(excess) / scale


if __name__ == "__main__":
    tally, worst = Counter(), 0.0
    for seed in range(int(sys.argv[1])):
        try:
            kind, difference = compare(seed)
        except AssertionError as error:
            kind, difference = "disagreed", 0.0
            print(error)
        tally[kind] += 1
        worst = max(worst, difference)
    print(f"{dict(tally)}; the largest relative difference in the objective is {worst:.1e}")
    sys.exit(tally["disagreed"] > 0)
