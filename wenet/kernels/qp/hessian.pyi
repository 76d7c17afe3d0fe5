from collections.abc import Callable

from wenet.core.checks import Array

class Hessian: ...

class DenseHessian(Hessian):
    def __init__(
        self, matrix: Array, variances: Array, risk_aversion: float, check: Callable[[], object]
    ) -> None: ...

class FactorHessian(Hessian):
    def __init__(
        self, loadings: Array, specific: Array, variances: Array, risk_aversion: float
    ) -> None: ...
