"""Peak resident memory against the result plus 40 vectors for each row being stepped."""

import subprocess
import sys

import pytest

from .peak_memory import STATUS
from .workloads import LARGE, Workload

VECTORS_A_ROW = 40
TOL = 1e-6


@pytest.mark.skipif(not STATUS.exists(), reason="resident memory is read from Linux's /proc")
@pytest.mark.parametrize(
    ("workload", "threads"), [(LARGE, 1), (Workload(2000, 16_384, 32), 2)], ids=["sizes", "speeds"]
)
def test_peak_memory(workload, threads, report, pytestconfig):
    settings = map(str, (workload.R, workload.sizes, workload.speeds, threads, TOL))
    command = [sys.executable, "-m", "bench.peak_memory", *settings]
    printed = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)
    peak, result = map(int, printed.split())
    # A thread steps one row at a time.
    allowed = result + threads * VECTORS_A_ROW * 8 * workload.sizes
    report.ratio(
        f"Peak memory over its allowance, {workload}" + (", two threads" if threads > 1 else ""),
        peak / allowed,
        at_most=1,
        detail=f"peak {peak / 1e6:.1f} MB, result {result / 1e6:.1f} MB",
    )
