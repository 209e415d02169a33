"""Prints the seconds and the peak resident bytes of one reading of a file with timestamps.

Run in a fresh process: python -m bench.read_counts maxwell_fast|pandas FILE
"""

import sys
import time

from .peak_memory import resident


def main(reader, path):
    if reader == "pandas":
        import pandas

        def read():
            return pandas.read_csv(path, parse_dates=["time"])["time"].dt.second
    else:
        import maxwell_fast.road

        def read():
            return maxwell_fast.road.read(path).time

    wall, cpu = time.perf_counter(), time.process_time()
    rows = len(read())
    print(time.perf_counter() - wall, time.process_time() - cpu, resident("VmHWM"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
