"""The asv suite. docs/benchmarks.md says how to run it and how to add to it."""

import os

# These are read when NumPy is first imported, which is after this.
for _name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[_name] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
