"""What the figures were measured on."""

from __future__ import annotations

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info

import wenet

_LIBRARIES = (
    "NumPy SciPy pandas scikit-learn skglm celer OSQP Clarabel skfolio PyPortfolioOpt cvxcla"
)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def memory() -> int:
    """Return the machine's bytes of memory."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def describe() -> list[tuple[str, str]]:
    """Return the hardware and the versions, as rows of a table."""
    blas = {
        f"{each['internal_api']} {each['version']} ({each.get('architecture', 'generic')})"
        for each in threadpool_info()
        if each["user_api"] == "blas"
    }
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES.split())
    return [
        ("Hardware", f"{_processor()}, {os.cpu_count()} logical cores, {memory() >> 30} GiB"),
        ("System", f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"),
        ("Load average at the start", f"{os.getloadavg()[0]:.1f}"),
        ("BLAS", ", ".join(sorted(blas)) or "unknown"),
        ("Versions", f"wenet {wenet.__version__}, {libraries}"),
    ]
