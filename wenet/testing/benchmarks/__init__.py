"""Classes for asv benchmarks. ``python -m wenet.testing.benchmarks`` records and compares commits.

The classes use only the public names of release 0.1.0, and import each other by relative paths,
because wenet's own suite loads them from the checkout to measure commits that lack them.
"""

from .base import Benchmark
from .plugin import PluginBenchmark

__all__ = ["Benchmark", "PluginBenchmark"]
