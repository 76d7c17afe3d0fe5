"""Built-ins under the benchmark that plug-in authors are given."""

from ._common import PluginBenchmark, sizes


class _BuiltIn(PluginBenchmark):
    assets = sizes(100, 500)


class Penalty(_BuiltIn):
    kind, plugin = "penalty", "bootstrap-elastic-net"


class Estimator(_BuiltIn):
    kind, plugin = "estimator", "exponential"


class Solver(_BuiltIn):
    kind, plugin = "solver", "newton"
