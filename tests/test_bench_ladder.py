import math
from itertools import count
from types import SimpleNamespace

import pytest

from bench import kept, ladder
from bench.ladder import fastest, loosest, remembered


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


@pytest.fixture
def run_on(monkeypatch):
    """A solver whose answer is its error, and whose time is on a clock of its own."""
    clock = [0.0]
    monkeypatch.setattr(ladder, "time", SimpleNamespace(process_time=lambda: clock[0]))

    def on(sizes):
        def run(tolerance):
            clock[0] += sizes / tolerance**0.5
            return tolerance + {1: 1e-4, 2: 9.5e-7}.get(sizes, 1e-8)

        return run

    return on


def test_a_longer_range_wins_if_it_allows_a_looser_tolerance(run_on):
    found = fastest(run_on, float, count(1), start=1e-3, tight=1e-8)
    assert (found.range, found.tolerance) == (3, pytest.approx(10**-6.25))


def test_a_kept_setting_serves_until_it_fails_or_its_source_changes(run_on, tmp_path, monkeypatch):
    monkeypatch.setattr(kept, "FOLDER", tmp_path / "cache")
    source, searches = tmp_path / "peer.c", []

    def tuned(error_of=float):
        def search():
            searches.append(fastest(run_on, error_of, count(1), start=1e-3, tight=1e-8))
            return searches[-1]

        return remembered(kept.Kept("peer, R = 1", [source]), run_on, error_of, search)

    source.write_text("first")
    first, again = tuned(), tuned()
    assert (len(searches), again.range, again.error) == (1, first.range, first.error)
    assert tuned(lambda error: 10 * error).error <= 1e-6
    assert len(searches) == 2
    source.write_text("second")
    assert tuned().tolerance == first.tolerance
