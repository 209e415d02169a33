"""The exact sizes against the stepper, on the largest workload."""

import numpy as np

import maxwell_fast as mf

from .timing import best_seconds
from .workloads import LARGE


def test_exact_sizes_against_the_stepper(measure, report):
    m, times = np.arange(1, LARGE.sizes + 1), LARGE.times

    def from_closed_form():
        return mf.exact.P_m(m, LARGE.R, times[:, None])

    def from_stepper():
        return mf.solve(LARGE.R, times, max_size=LARGE.sizes, threads=1).P_m

    assert (abs(from_stepper() - from_closed_form()) @ m).max() < 3e-6
    measure(from_closed_form)
    closed_form, stepper = best_seconds(from_closed_form, from_stepper)
    report.ratio(
        "exact.P_m, speed over the stepper's",
        stepper / closed_form,
        at_least=10,
        detail=f"{LARGE}: {closed_form * 1e3:.2g} ms against {stepper * 1e3:.0f} ms at tol = 1e-6",
    )


def test_a_thousand_legs_cost_in_proportion(report):
    """Rare passing, so that no leg is forgotten."""

    def with_legs(count):
        zones = mf.Schedule(np.linspace(0, 20, count, endpoint=False), [np.inf, 50] * (count // 2))
        return lambda: mf.exact.P_m(np.arange(1, 501), zones, 20, initial=[0.5, 0.25])

    many, few = best_seconds(with_legs(1000), with_legs(100))
    report.ratio(
        "exact.P_m, time of 1,000 legs over 100",
        many / few,
        at_most=11,
        detail=f"{many * 1e3:.2g} ms and {few * 1e3:.2g} ms for 500 sizes",
    )
