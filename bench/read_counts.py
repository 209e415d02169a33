"""Prints the seconds, CPU seconds and peak resident bytes of reading a file with timestamps.

Run in a fresh process: python -m bench.read_counts maxwell_fast|pandas SMALL_FILE FILE
"""

import sys
import time

from .peak_memory import resident


def with_pandas(path):
    import pandas

    times = pandas.read_csv(path, parse_dates=["time"])["time"]
    assert times.dtype.kind == "M"


def with_maxwell_fast(path):
    import maxwell_fast as mf

    assert not mf.road.read(path).notes


def main(reader, small, path):
    read = {"pandas": with_pandas, "maxwell_fast": with_maxwell_fast}[reader]
    # A small file first, so that neither is charged for its imports.
    read(small)
    wall, cpu = time.perf_counter(), time.process_time()
    read(path)
    print(time.perf_counter() - wall, time.process_time() - cpu, resident("VmHWM"))


if __name__ == "__main__":
    main(*sys.argv[1:])
