"""Reading five million vehicles with timestamps, against pandas."""

import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest

from .peak_memory import STATUS

ROWS = 5_000_000
ROUNDS = 2
RELEASED_PEAK = 494e6
"""Resident bytes of a process in which version 0.1.0 reads this same file."""


def write_counts(path, rows):
    random = np.random.default_rng(1)
    time = np.datetime64("2024-01-01", "ms") + random.exponential(4000, rows).cumsum().astype(int)
    columns = [time, random.integers(1, 3, rows), random.normal(85, 10, rows).round(1)]
    pyarrow.csv.write_csv(pa.table(columns, names=["time", "lane", "speed (km/h)"]), path)
    return str(path)


@pytest.mark.skipif(not STATUS.exists(), reason="resident memory is read from Linux's /proc")
def test_reading(tmp_path, report, pytestconfig):
    pytest.importorskip("pandas")
    files = [write_counts(tmp_path / f"{rows}.csv", rows) for rows in (100, ROWS)]

    def run(reader):
        command = [sys.executable, "-m", "bench.read_counts", reader, *files]
        printed = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)
        return list(map(float, printed.split()))

    ours, theirs = np.min([[run("maxwell_fast"), run("pandas")] for _ in range(ROUNDS)], axis=0)
    report.ratio(
        "Time to read five million rows, over that of pandas.read_csv with dates",
        ours[0] / theirs[0],
        at_most=2,
        detail=f"{ours[0]:.2f} s and {theirs[0]:.2f} s; CPU {ours[1]:.2f} s and {theirs[1]:.2f} s",
    )
    report.ratio(
        "Peak memory to read five million rows, over that of version 0.1.0",
        ours[2] / RELEASED_PEAK,
        at_most=1,
        detail=f"{ours[2] / 1e6:.0f} MB; pandas takes {theirs[2] / 1e6:.0f} MB",
    )
