from wenet.kernels.certificate import Certificate
from wenet.kernels.method import Method

class Fista(Method): ...

class MultilevelFista(Fista):
    def __init__(self, certificate: Certificate, relaxations: int) -> None: ...
