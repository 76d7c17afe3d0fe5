"""The asv suite, and in ``compare/`` the race with other libraries. See docs/benchmarks.md.

``compare/`` has no ``__init__.py``, so that asv does not import it and does not need its peers.
"""

import os

# These are read when NumPy and Numba are first imported, which is after this.
for _name in ("OPENBLAS", "MKL", "OMP", "NUMBA", "RAYON"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
