"""Sparse, robust mean-variance portfolios."""

import lazy_loader as _lazy

__version__ = "0.1.0"

# The public names are listed in __init__.pyi. They load on first use, so that ``import wenet``
# and ``wenet --help`` do not wait for the numerical stack.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
