from wenet.core.checks import Array

class Quadratic: ...

class DenseQuadratic(Quadratic):
    def __init__(self, matrix: Array, variances: Array, risk_aversion: float) -> None: ...

class FactorQuadratic(Quadratic):
    def __init__(
        self, loadings: Array, specific: Array, variances: Array, risk_aversion: float
    ) -> None: ...
