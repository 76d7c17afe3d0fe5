"""What a solve owes the process that it runs in."""

import _thread
import ctypes
import gc
import sys
import threading
import warnings
from dataclasses import replace

import pytest
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure
from wenet.kernels.qp import proximal_newton


class HeapReport(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def bytes_in_use():
    """On the heap and in mapped blocks, as glibc counts them."""
    report = getattr(ctypes.CDLL(None), "mallinfo2", None) if sys.platform == "linux" else None
    if report is None:
        pytest.skip("only glibc tells how much memory is in use")
    report.restype = HeapReport
    gc.collect()
    counts = report().counts
    return counts[4] + counts[7]


@pytest.mark.parametrize("dense", [False, True])
def test_a_long_loop_of_solves_does_not_grow_in_memory(dense):
    case = plain_case(1, 210, 10, dense)
    plain = case.problem()
    limited = replace(case, limits=[Budget(), Bounds(-1, 1), GrossExposure(3)]).problem()
    names = ["newton", "adaptive-split-bregman", "split-bregman", "multilevel-fista"]

    def loop(count):
        with warnings.catch_warnings(action="ignore", category=wenet.ConvergenceWarning):
            for _ in range(count):
                wenet.solve(limited)
                for name in names:
                    wenet.solve(plain, name, max_iter=20)
        return bytes_in_use(), sys.getallocatedblocks()

    (size, blocks), (later_size, later_blocks) = loop(10), loop(100)
    # One lost array of weights for each turn would be 168,000 bytes.
    assert later_size - size < 50_000
    assert later_blocks - blocks < 100


def test_ctrl_c_is_heard_within_the_default_solver(monkeypatch):
    case = plain_case(2, 6000, 600)
    case = replace(case, specific=0 * case.specific, l2=0 * case.l2, l1=1e-3 * case.l1)
    problem = replace(case, limits=[Budget(), Bounds(-1e3, 1e3)]).problem()
    timer, minimise = threading.Timer(0.05, _thread.interrupt_main), proximal_newton.minimise
    monkeypatch.setattr(
        proximal_newton, "minimise", lambda *given: (timer.start(), minimise(*given))
    )
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            wenet.solve(problem, "newton")
    finally:
        timer.cancel()
    assert any(str(entry.path).endswith("proximal_newton.pyx") for entry in caught.traceback)
