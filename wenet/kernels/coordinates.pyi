from wenet.kernels.certificate import Certificate
from wenet.kernels.method import Method
from wenet.kernels.program import Program

class CoordinateDescent(Method):
    def __init__(self, certificate: Certificate, seed: int) -> None: ...

def explore(program: Program, n_sweeps: int, seed: int) -> None: ...
