from wenet.kernels.first_order.base import FirstOrderKernel
from wenet.kernels.qp.certificate import Certificate
from wenet.kernels.qp.state import QuadraticProgram

class CoordinateDescent(FirstOrderKernel):
    def __init__(self, certificate: Certificate, seed: int) -> None: ...

def explore(qp: QuadraticProgram, n_sweeps: int, seed: int) -> None: ...
