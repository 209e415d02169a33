import math

import pytest

from bench.ladder import loosest


def search(error_at, **options):
    return loosest(lambda tolerance: tolerance, error_at, **options).tolerance


@pytest.mark.parametrize("start", [1e-1, 1e-4, 1e-10])
def test_the_loosest_rung_is_found_from_any_start(start):
    assert search(lambda tolerance: 5 * tolerance, start=start) == pytest.approx(10**-6.75)


def test_a_lucky_rung_counts_and_a_diverged_run_does_not():
    def error_at(tolerance):
        if tolerance > 1e-3:
            return math.nan
        return 9e-7 if tolerance == pytest.approx(10**-5.25) else tolerance

    assert search(error_at) == pytest.approx(10**-5.25)


def test_a_solver_that_never_gets_there_is_an_error():
    with pytest.raises(AssertionError, match="no tolerance reaches"):
        search(lambda tolerance: 2e-6)
