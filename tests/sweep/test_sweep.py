import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from math import inf

import numpy as np
import pytest
from scipy import stats

import maxwell_fast as mf
from maxwell_fast._speeds import UniformSpeeds
from maxwell_fast.cli import main


def statuses(outcomes):
    return [outcome.status.partition(":")[0] for outcome in outcomes]


def assert_one_failure_loses_no_other(**where):
    with pytest.warns(UserWarning, match="1 of 3 cases failed.*R must be positive"):
        first, bad, last = mf.sweep({"R": [1, -1, 4]}, t=inf, **where)
    assert isinstance(bad.error, ValueError)
    assert bad.solution is None
    found = [outcome.solution.cluster_density[0] for outcome in (first, last)]
    assert found == pytest.approx([2 / (1 + 3**0.5), 0.5], rel=1e-5)


def test_a_grid_gives_every_combination_in_order():
    outcomes = mf.sweep({"R": np.array([1, 2]), "t": (3, 4, 5)}, tol=1e-8)
    assert [o.case for o in outcomes] == [{"R": R, "t": t} for R in (1, 2) for t in (3, 4, 5)]
    for outcome in outcomes:
        expected = mf.exact.cluster_density(**outcome.case)
        assert outcome.solution.cluster_density[0] == pytest.approx(expected, abs=3e-8)


def test_on_local_threads():
    assert_one_failure_loses_no_other(workers=2)


def test_on_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_one_failure_loses_no_other(executor=pool)


def test_on_a_dask_cluster(tmp_path, capsys):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            local_directory=tmp_path,
            **loopback,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        assert_one_failure_loses_no_other(executor=client, folder=tmp_path / "cases")
        flags = ["--scheduler", cluster.scheduler_address, "--folder", str(tmp_path / "cases")]
        assert main(["sweep", "--R", "1", "2", *flags, "--json"]) == 0
        assert client.submit(os.getpid).result() != os.getpid()
    cases = json.loads(capsys.readouterr().out)["cases"]
    assert [case["status"] for case in cases] == ["resumed", "solved"]


def test_cases_that_an_executor_drops_are_failures():
    class Dropping:
        def submit(self, solver, R, **arguments):
            if R == 1:
                raise RuntimeError("the pool is broken")
            future = Future()
            future.cancel()
            return future

    with pytest.warns(UserWarning, match="2 of 2"):
        outcomes = mf.sweep({"R": [1, 2]}, t=1, executor=Dropping())
    assert [o.status for o in outcomes] == ["failed: the pool is broken", "failed: CancelledError"]


def test_ctrl_c_stops_at_once_and_the_sweep_resumes(tmp_path):
    released = threading.Event()

    class InterruptedWhileSolving(UniformSpeeds):
        def pdf(self, v):
            if threading.current_thread() is not threading.main_thread() and not released.is_set():
                os.kill(os.getpid(), signal.SIGINT)
                released.wait(20)
            return super().pdf(v)

    cases = [{"R": 1}, {"R": 2, "speeds": InterruptedWhileSolving()}, {"R": 3}]
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        mf.sweep(cases, t=1, v=0.5, workers=1, folder=tmp_path)
    assert time.monotonic() - start < 10, "the sweep waited for the running case"
    released.set()
    assert statuses(mf.sweep(cases, t=1, v=0.5, folder=tmp_path)) == ["resumed", "solved", "solved"]


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"R": 2.0, "t": np.array([1]), "tol": 1e-6, "threads": 2}, "resumed"),
        ({"speeds": stats.gamma(a=3.0)}, "resumed"),
        ({"speeds": stats.gamma(3.001)}, "solved"),
        ({"speeds": None}, "solved"),
        ({"R": 2 + 1e-12}, "solved"),
        ({"tol": 1e-7}, "solved"),
        ({"initial": [0, 0.5]}, "solved"),
    ],
)
def test_only_the_same_case_is_resumed(tmp_path, change, status):
    case = {"R": 2, "t": 1, "v": 1.5, "speeds": stats.gamma(3)}
    mf.sweep([case], folder=tmp_path)
    assert statuses(mf.sweep([case | change], folder=tmp_path)) == [status]


def test_schedules_are_told_apart(tmp_path):
    rules = [mf.Schedule([0, t], [1, R]) for t, R in [(1, 2), (2, 2), (1, inf)]]
    for status in "solved", "resumed":
        outcomes = mf.sweep({"R": rules}, t=3, folder=tmp_path, workers=1)
        assert [(o.status, o.solution.R) for o in outcomes] == [(status, R) for R in rules]
    assert len(list(tmp_path.iterdir())) == 3


def test_a_damaged_file_is_made_again(tmp_path):
    first, _ = mf.sweep({"R": [1, 2]}, t=1, folder=tmp_path)
    first.file.write_bytes(first.file.read_bytes()[:100])
    assert statuses(mf.sweep({"R": [1, 2]}, t=1, folder=tmp_path)) == ["solved", "resumed"]
    assert mf.load(first.file).R == 1


def test_a_full_disk_loses_no_solution(tmp_path, monkeypatch):
    def full(*arguments, **entries):
        raise OSError("no space left")

    monkeypatch.setattr(np, "savez", full)
    with pytest.warns(UserWarning, match="could not be saved.*no space left"):
        (outcome,) = mf.sweep({"R": [1]}, t=1, folder=tmp_path)
    assert (outcome.solution.R, outcome.file) == (1, None)


def test_long_seeds_of_a_simulation_are_told_apart(tmp_path):
    seeds = [2**60, 2**60 + 1]
    for status in ("solved", "resumed"):
        outcomes = mf.sweep(
            {"seed": seeds}, model="simulation", R0=2, t=1, cars=50, folder=tmp_path
        )
        assert [(o.status, o.solution.seed) for o in outcomes] == [(status, s) for s in seeds]


@pytest.mark.parametrize(
    ("cases", "options", "cause"),
    [
        ({"R": 1}, {}, r"cases\['R'\] must be a sequence"),
        ({"R": []}, {}, "must not be empty"),
        ([1, 2], {}, "cases must be a grid"),
        ({"R": range(10**4), "tol": range(10**4)}, {}, "100,000,000 cases"),
        ({"r": [1]}, {}, "no argument 'r'; it takes R, t"),
        ({"tol": [1e-3]}, {}, "missing a required argument: 'R'"),
        ({"R": [1]}, {"R": 2}, "R is given both"),
        ({"R": [1]}, {"model": "other"}, "model must be"),
        ({"R": [1]}, {"workers": 0}, "workers must be"),
        ({"R": [1]}, {"executor": "dask"}, "executor must be"),
        ({"R": [1]}, {"executor": ThreadPoolExecutor(), "workers": 2}, "cannot go with"),
    ],
)
def test_a_malformed_sweep_is_refused(cases, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        mf.sweep(cases, t=1, **options)


def test_ctrl_c_also_ends_the_cases_that_are_running(ctrl_c):
    before = set(threading.enumerate())
    sweep = mf.sweep
    ctrl_c(lambda: sweep({"R": [1e5, 2e5]}, t=inf, tol=1e-9, workers=2))
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()


def test_a_saved_case_from_platoons_is_solved_again_if_it_is_wrong(tmp_path):
    def run():
        return mf.sweep([{"R": np.inf, "t": 30}], initial=[0, 0, 1 / 3], folder=tmp_path)[0]

    first = run()
    assert run().resumed
    first.solution.P_m[0, :3] += [3e-4, 0, -1e-4]
    first.solution.save(first.file)
    again = run()
    assert not again.resumed
    assert again.solution.P_m[0, 0] < 1e-12
