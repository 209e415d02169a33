"""A host's workload: many small cells, advanced in small steps."""

import subprocess
from functools import cache
from pathlib import Path

import numpy as np

import maxwell_fast as mf
from maxwell_fast._support.embedding import compiler_flags, linker_flags

from .ladder import loosest
from .peers.numpy_cells import NumPyCells
from .report import duration
from .timing import seconds_of, thread_speed_up

CELLS, SIZES, CALLS, DT = 10_000, 64, 100, 0.1
WORKLOAD = f"{CELLS:,} cells of {SIZES} sizes, {CALLS} calls"
# In random order, so that neighbours in a vector are as unlike as they can be.
R = np.exp(np.random.default_rng(0).uniform(np.log(0.1), np.log(10), CELLS))
CHECKED_CALLS = (1, 10, CALLS)
M = np.arange(1, SIZES + 1)
# Errors are judged on these cells, which include the least and the greatest R.
SAMPLE = np.argsort(R)[np.linspace(0, CELLS - 1, 100).astype(int)]


def drive(cells, sample=SAMPLE):
    """P_m after each of CHECKED_CALLS."""
    seen = []
    for call in range(1, CALLS + 1):
        cells.advance(DT)
        if call in CHECKED_CALLS:
            seen.append(cells.P_m[sample])
    return np.array(seen)


def engine(tol, threads=1):
    return mf.Stepper(R, max_size=SIZES, tol=tol, threads=threads)


@cache
def exact():
    return mf.exact.P_m(M, R[SAMPLE, None], DT * np.array(CHECKED_CALLS)[:, None, None])


def error_of(seen):
    return float((np.abs(seen - exact()) @ M).max())


@cache
def engine_trial():
    return loosest(lambda tol: drive(engine(tol)), error_of, start=1e-3)


def test_against_numpy(measure, report):
    ours = engine_trial()
    # The sampled cells alone give the search a cheap first guess.
    guess = loosest(lambda tol: drive(NumPyCells(R[SAMPLE], SIZES, tol), ...), error_of)
    peer = loosest(lambda tol: drive(NumPyCells(R, SIZES, tol)), error_of, start=guess.tolerance)
    seconds = measure(lambda: drive(engine(ours.tolerance)))
    report.ratio(
        "Cells: speed-up over NumPy",
        peer.seconds / seconds,
        at_least=10,
        detail=f"{WORKLOAD}: {duration(peer.seconds)} at an error of {peer.error:.1e}, "
        f"against {duration(seconds)} at {ours.error:.1e}",
    )


def test_two_threads(report):
    tol = engine_trial().tolerance
    calls = [lambda threads=threads: drive(engine(tol, threads)) for threads in (1, 2)]
    ratio, detail = thread_speed_up(*calls, 7)
    report.ratio("Cells: speed-up on two threads", ratio, at_least=1.7, detail=detail)


def test_one_small_cell(measure, report, tmp_path):
    def one_cell():
        cell = mf.Stepper(1, max_size=SIZES)
        return seconds_of(lambda: [cell.advance(DT) for _ in range(CALLS)]) / CALLS

    measure(one_cell)
    source, program = Path(__file__).with_name("one_cell.c"), tmp_path / "one_cell"
    flags = compiler_flags() + linker_flags()
    subprocess.run(["cc", "-O2", source, *flags, "-o", program], check=True)
    turns = [
        (min(one_cell() for _ in range(300)), float(subprocess.check_output(program)))
        for _ in range(12)
    ]
    from_python, from_c = np.min(turns, axis=0)
    report.ratio(
        "One call on one cell: Python over C",
        from_python / from_c,
        detail=f"{duration(from_python)} against {duration(from_c)}; R = 1, {SIZES} sizes",
    )
