from wenet.kernels.first_order.base import FirstOrderKernel
from wenet.kernels.qp.certificate import Certificate

class Fista(FirstOrderKernel): ...

class MultilevelFista(Fista):
    def __init__(self, certificate: Certificate, relaxations: int) -> None: ...
