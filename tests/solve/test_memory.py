import ctypes

import numpy as np
import pytest

import maxwell_fast as mf


class HeapUse(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


@pytest.fixture
def growth():
    """`growth(call, repeats)`: the bytes of C heap that repeating a call leaves in use."""
    report = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if report is None:
        pytest.skip("only glibc reports its heap")
    report.restype = HeapUse

    def in_use():
        counts = report().counts
        return counts[4] + counts[7]  # mapped blocks, and blocks within the heap

    def measure(call, repeats):
        call()
        before = in_use()
        for _ in range(repeats):
            call()
        return in_use() - before

    return measure


def test_solves_leave_nothing_behind(growth):
    assert growth(lambda: mf.solve(3, 1, v=[0.2], tol=1e-3, threads=2), 300) < 50_000


def test_steppers_leave_nothing_behind(growth):
    assert growth(lambda: mf.Stepper([1, 30], v=[0.2], tol=1e-3).advance(9), 100) < 50_000


@pytest.mark.parametrize("R", [200, [1, 200]])
def test_advance_allocates_nothing_even_as_the_stepped_range_grows(growth, R):
    stepper = mf.Stepper(R, v=[0.1], max_size=512, threads=1)
    assert growth(lambda: stepper.advance(0.5), 600) < 2000
    assert stepper.stats.stepped_sizes > 100


def test_failing_calls_leave_nothing_behind(growth):
    stepper = mf.Stepper([1, np.inf], max_size=64)

    def fail():
        for call in (lambda: stepper.advance(np.inf), lambda: mf.Stepper([1, 1e30])):
            try:
                call()
            except ValueError:
                continue
            pytest.fail("the call should have been refused")

    assert growth(fail, 500) < 50_000
