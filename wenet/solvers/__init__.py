"""The built-in solvers."""

from wenet.solvers.newton import Newton

__all__ = ["Newton"]
