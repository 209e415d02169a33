"""What the Boltzmann solver and the simulation must both stand."""

import _thread
import copy
import pickle
import threading
import time
from functools import partial

import numpy as np
import pytest

import maxwell_fast as mf

boltzmann = partial(mf.boltzmann.solve, tol=1e-4)
simulate = partial(mf.simulate, cars=200, seed=0)
both = pytest.mark.parametrize("run", [boltzmann, simulate], ids=["boltzmann", "simulate"])


class BrokenSpeeds:
    def ppf(self, u):
        return np.where(u < 0.9, u, np.nan)

    cdf = pdf = ppf


@both
@pytest.mark.parametrize("bad", [np.nan, -1])
@pytest.mark.parametrize("name", ["R0", "t", "v", "max_size"])
def test_bad_numbers_are_named(run, name, bad):
    with pytest.raises(ValueError, match=f"^{name} "):
        run(**{"R0": 1, "t": 1} | {name: bad})


@both
def test_other_impossible_requests(run):
    with pytest.raises(ValueError, match="when R0 is inf"):
        run(np.inf, np.inf)
    with pytest.raises(ValueError, match=r"speeds\.ppf"):
        run(1, 1, speeds=BrokenSpeeds())
    with pytest.raises(TypeError, match="speeds"):
        run(1, 1, speeds=[1, 2])


def test_boltzmann_times_come_back_as_asked():
    few = boltzmann(5, [2, 9, np.inf])
    many = boltzmann(5, [np.inf, 2, 0, 9, 2, 2 + 1e-12, 1e9], max_size=few.m[-1])
    assert (np.abs(many.P_m[[1, 4, 5, 3, 0, 6]] - few.P_m[[0, 0, 0, 1, 2, 2]]) @ few.m < 1e-4).all()
    assert many.P_m[2, 0] == pytest.approx(1)


@both
def test_any_array_will_do_and_is_left_alone(run):
    t = np.array([1, 9, 2, 9], dtype=np.float32)[::2]
    t.flags.writeable = False
    odd, plain = run(np.int32(3), t, v=np.array([0, 1])), run(3.0, [1.0, 2.0], v=[0.0, 1.0])
    np.testing.assert_array_equal(odd.P_mv, plain.P_mv)
    assert not np.shares_memory(odd.t, t)


@both
def test_results_copy_save_and_load(run, tmp_path):
    result = run(3, [1, np.inf], v=[0.2])
    result.save(tmp_path / "result.npz")
    pickled = pickle.loads(pickle.dumps(result))
    for twin in (pickled, copy.deepcopy(result), mf.load(tmp_path / "result.npz")):
        assert type(twin) is type(result)
        np.testing.assert_array_equal(twin.speed_variance, result.speed_variance)


@pytest.mark.parametrize(
    "long_call",
    [
        partial(mf.boltzmann.solve, 1e7, 1e7, max_size=30_000, tol=1e-8),
        partial(mf.simulate, 1, 1e5, cars=10_000, seed=0, threads=2),
    ],
    ids=["boltzmann", "simulate"],
)
def test_ctrl_c_stops_a_long_call_and_its_threads(long_call):
    before = set(threading.enumerate())
    timer = threading.Timer(0.3, _thread.interrupt_main)
    started = time.process_time()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        long_call()
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert time.process_time() - started < 1.6
