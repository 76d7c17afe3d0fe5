"""Builds the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("wenet/kernels")
# WENET_DEBUG=1 builds with bounds checks and AddressSanitizer; see `make sanitize`.
DEBUG = os.environ.get("WENET_DEBUG") == "1"
# The limited API gives one binary for Python 3.11 and later. WENET_ABI3=0 builds without it, to
# measure its cost. Free-threaded Python has none.
ABI3 = os.environ.get("WENET_ABI3") != "0" and not sysconfig.get_config_var("Py_GIL_DISABLED")

if sys.platform == "win32":
    COMPILE, LINK = ["/O2"], []
elif DEBUG:
    LINK = ["-fsanitize=address"]
    COMPILE = ["-O1", "-g", "-fno-omit-frame-pointer", "-fopenmp-simd", *LINK]
else:
    # -fopenmp-simd only honours the vector pragmas; it links no OpenMP runtime.
    COMPILE, LINK = ["-O3", "-g0", "-fopenmp-simd", "-fno-math-errno"], []


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix(), source.parent.as_posix(), "wenet/include"],
        depends=[path.as_posix() for path in Path("wenet").rglob("*.h")],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        py_limited_api=ABI3,
        extra_compile_args=COMPILE,
        extra_link_args=LINK,
    )


# Cython translates in several processes, and on some platforms each imports this file again.
if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            # One shared copy of Cython's memoryview code keeps the build short.
            [extension(path) for path in [KERNELS / "_cython.c", *sorted(KERNELS.rglob("*.pyx"))]],
            shared_utility_qualified_name="wenet.kernels._cython",
            include_path=["wenet/include"],
            force=DEBUG,
            nthreads=min(os.cpu_count() or 1, 8),
            compiler_directives={
                "language_level": 3,
                "boundscheck": DEBUG,
                "initializedcheck": DEBUG,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "show_performance_hints": False,
            },
        ),
        options={
            "build_ext": {"parallel": os.cpu_count()},
            "bdist_wheel": {"py_limited_api": "cp311"} if ABI3 else {},
        },
    )
