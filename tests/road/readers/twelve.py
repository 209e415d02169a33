"""Twelve vehicles in two lanes, to be written in many ways."""

import numpy as np

TIMES = [10, 11.5, 12, 30, 41, 42.5, 44, 60, 62, 80, 95, 120]
LANES = [1, 1, 2, 1, 2, 2, 2, 1, 1, 2, 1, 2]
SPEEDS = [72, 70, 90, 81, 99, 95, 94, 63, 62, 108, 77, 88]


def written(header, *rows, footer=""):
    """A table with each of `rows`, a format or a function, for each vehicle."""
    lines = [header] if header else []
    for n, (t, lane, v) in enumerate(zip(TIMES, LANES, SPEEDS, strict=True), start=1):
        m, s = divmod(t, 60)
        fields = {"n": n, "t": t, "later": t + 0.25, "lane": lane, "v": v, "m": int(m), "s": s}
        fields |= {"clock": f"08:{m:02.0f}:{s:04.1f}", "ss": int(s), "ms": int(s % 1 * 1000)}
        lines += [(row(n) if callable(row) else row).format(**fields) for row in rows]
    return "\n".join([*lines, footer])


def assert_twelve(traffic, speeds=SPEEDS):
    np.testing.assert_equal(traffic.speed, speeds)
    np.testing.assert_allclose(traffic.time - traffic.time[0] + 10, TIMES, atol=1e-5)
    assert [int(label[-1]) for label in traffic.lane] == LANES
