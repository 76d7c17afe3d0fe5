from wenet.core.checks import Array
from wenet.kernels.qp.plugin_terms import CapsuleTerm

def first_mismatch(
    term: CapsuleTerm, weights: Array, steps: Array, lower: Array, upper: Array, reach: float
) -> int: ...
def natural_sizes(
    weights: Array, mean: Array, variances: Array, risk_aversion: float
) -> tuple[float, Array]: ...
