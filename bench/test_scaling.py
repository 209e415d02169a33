"""How the engine's time changes with threads and with R."""

import time

import pytest

import maxwell_fast as mf
from maxwell_fast._support.arguments import thread_count

from .report import duration
from .solvers import ENGINE, through_solve, tuned
from .timing import best_seconds, thread_speed_up
from .workloads import MEDIUM, SPEEDS, TENFOLD_MEDIUM


def tuned_call(workload, threads=1):
    run, tol = through_solve(mf.solve, workload, threads), tuned(ENGINE, workload)[1].tolerance
    return lambda: run(tol)


def test_two_threads(report):
    if thread_count(None) < 2:
        pytest.skip("this process has one core")
    ratio, detail = thread_speed_up(tuned_call(SPEEDS), tuned_call(SPEEDS, threads=2), 61)
    report.ratio(f"One thread over two, {SPEEDS}", ratio, at_least=1.7, detail=detail)


def test_tenfold_R(report):
    calls = tuned_call(TENFOLD_MEDIUM), tuned_call(MEDIUM)
    large, small = best_seconds(*calls, clock=time.process_time)
    detail = f"{duration(large)}, {duration(small)}"
    report.ratio(f"{TENFOLD_MEDIUM} over {MEDIUM}", large / small, at_most=25, detail=detail)
