import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import maxwell_fast as mf
from maxwell_fast._sweep import batches


class Distant(ThreadPoolExecutor):
    """Pickles its tasks as a process pool does, and counts them."""

    trips = 0

    def submit(self, *task, **keywords):
        def run():
            (function, *arguments), named = pickle.loads(pickle.dumps((task, keywords)))
            return function(*arguments, **named)

        self.trips += 1
        return super().submit(run)


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(batches, "FEWEST_BATCHES", 4)
    monkeypatch.setattr(batches, "LONGEST_SECONDS", np.inf)
    with Distant(2) as pool:
        yield pool


def assert_right(outcomes):
    found = [outcome.solution.cluster_density[0] for outcome in outcomes]
    expected = mf.exact.cluster_density([outcome.case["R"] for outcome in outcomes], 1)
    assert found == pytest.approx(expected, abs=3e-6)


def test_small_cases_travel_together_and_are_saved_apart(pool, tmp_path):
    cases = {"R": np.arange(1, 43)}
    assert_right(mf.sweep(cases, t=1, executor=pool, folder=tmp_path))
    assert pool.trips == 5
    resumed = mf.sweep(cases, t=1, executor=pool, folder=tmp_path)
    assert_right(resumed)
    assert pool.trips == 5


def test_cases_that_prove_slow_are_shared_out_again(pool, monkeypatch):
    monkeypatch.setattr(batches, "LONGEST_SECONDS", -1)
    assert_right(mf.sweep({"R": np.arange(1, 21)}, t=1, executor=pool))
    assert pool.trips == 20


def test_a_failing_case_loses_no_other_of_its_batch(pool):
    cases = [{"R": R} for R in range(20)]
    cases[7]["speeds"] = lambda: "does not pickle"
    with pytest.warns(mf.SweepWarning, match="2 of 20"):
        outcomes = mf.sweep(cases, t=1, executor=pool)
    assert "R must be positive" in outcomes[0].status
    assert "pickle" in outcomes[7].status
    assert_right(outcomes[1:7] + outcomes[8:])
