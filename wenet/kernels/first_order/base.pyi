from wenet.kernels.qp.certificate import Certificate

class FirstOrderKernel:
    settled: bool
    diverged: bool
    def __init__(self, certificate: Certificate) -> None: ...
    def run(self, tol: float, max_iter: int) -> None: ...
