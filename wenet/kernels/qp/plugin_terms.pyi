from collections.abc import Callable

from wenet.core.checks import Array

class PluginTerm: ...

class CapsuleTerm(PluginTerm):
    def __init__(self, capsule: object, n_assets: int) -> None: ...
    def value(self, weights: Array) -> float: ...
    def prox(self, point: Array, step: Array) -> Array: ...
    def slope(self, point: Array, step: Array) -> Array: ...

class PythonTerm(PluginTerm):
    def __init__(
        self,
        value: Callable[[Array], float],
        prox: Callable[[Array, Array], Array],
        n_assets: int,
        separable: bool,
    ) -> None: ...
