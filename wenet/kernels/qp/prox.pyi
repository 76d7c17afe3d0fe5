from wenet.core.checks import Array
from wenet.kernels.qp.plugin_terms import PluginTerm

class Separable:
    def __init__(
        self,
        knots: Array,
        pieces: Array,
        lower: Array,
        upper: Array,
        centers: Array,
        convex: bool,
        term: PluginTerm | None,
    ) -> None: ...
