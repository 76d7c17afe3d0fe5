"""Times wenet beside its peers. Run it with ``make compare`` or ``python -m compare``."""

import os

# These are read when NumPy and Numba are first imported, which is after this.
for _name in ("OPENBLAS", "MKL", "OMP", "NUMBA", "RAYON"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
