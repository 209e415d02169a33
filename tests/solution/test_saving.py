import copy
import dataclasses
import pickle
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

import maxwell_fast as mf

VERSION_1 = Path(__file__).parents[1] / "released" / "0.1.0"


def assert_same(found, expected):
    assert type(found) is type(expected)
    assert_equal(dataclasses.asdict(found), dataclasses.asdict(expected))


def test_a_result_comes_back_whole_under_the_name_given(any_result, tmp_path):
    any_result.save(tmp_path / "result.dat")
    assert_same(mf.load(str(tmp_path / "result.dat")), any_result)


def test_a_result_pickles_and_copies(any_result):
    assert_same(pickle.loads(pickle.dumps(any_result)), any_result)
    assert_same(copy.deepcopy(any_result), any_result)


def test_numpy_alone_reads_the_file(by_speed, tmp_path):
    by_speed.save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz", allow_pickle=False) as file:
        header = [file[name].item() for name in ("format", "format_version", "model", "R", "tol")]
        assert header == ["maxwell_fast", 1, "maxwell", 3, 1e-6]
        assert_equal(file["P_mv"], by_speed.P_mv)


def test_version_1_files_still_open():
    old = mf.load(VERSION_1 / "maxwell.npz")
    assert (old.model, old.R, old.tol, old.t.tolist()) == ("maxwell", 1, 1e-6, [2, inf])
    assert_allclose(old.P_m, mf.exact.P_m(old.m, 1, old.t[:, None]), atol=3e-6)
    assert_allclose(old.P_mv[:, 0], mf.exact.P_mv(old.m, 0.3, 1, old.t[:, None]), atol=3e-6)
    simulation = mf.load(VERSION_1 / "simulation.npz")
    assert (simulation.model, simulation.cars, simulation.seed) == ("simulation", 100, 7)
    assert_allclose(simulation.P_m @ simulation.m + simulation.overflow, 1)


def altered(folder, **changes):
    with np.load(VERSION_1 / "maxwell.npz") as file:
        entries = {name: x for name, x in {**file, **changes}.items() if x is not None}
    np.savez(folder / "altered.npz", **entries)
    return folder / "altered.npz"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": None}, "not written by Solution.save"),
        ({"format_version": 3}, "version 3.*upgrade"),
        ({"model": "other"}, "unknown model 'other'"),
        ({"P_m": None}, "lacks the entry P_m"),
        ({"v": None}, "lacks the entry v"),
        ({"R": [1, 2]}, "R is not a single float"),
        ({"P_m": np.ones((3, 4))}, r"P_m is not an array of floats over \(t, m\)"),
        ({"t": ["a", "b"]}, "t is not an array"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, changes, cause):
    with pytest.raises(ValueError, match=f"cannot load .*altered.npz: .*{cause}"):
        mf.load(altered(tmp_path, **changes))


def test_unknown_entries_are_ignored(tmp_path):
    assert_same(mf.load(altered(tmp_path, note="mine")), mf.load(VERSION_1 / "maxwell.npz"))


def test_loading_never_unpickles(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "unpickled",)

    with pytest.raises(ValueError, match="cannot load"):
        mf.load(altered(tmp_path, P_m=np.array([MakesAFolder()])))
    assert not (tmp_path / "unpickled").exists()


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(where=st.floats(0, 1, exclude_max=True), flipped=st.integers(0, 255))
def test_damage_is_refused_or_harmless(tmp_path, where, flipped):
    content = bytearray((VERSION_1 / "maxwell.npz").read_bytes())
    index = int(where * len(content))
    content[index] ^= flipped
    (tmp_path / "damaged.npz").write_bytes(content if flipped else content[:index])
    try:
        found = mf.load(tmp_path / "damaged.npz")
    except ValueError:
        return
    assert_same(found, mf.load(VERSION_1 / "maxwell.npz"))


def test_a_file_beyond_the_memory_limit_is_refused(monkeypatch):
    monkeypatch.setenv("MAXWELL_FAST_MEMORY_GB", "1e-6")
    with pytest.raises(ValueError, match="too large"):
        mf.load(VERSION_1 / "maxwell.npz")


def test_an_interrupted_save_keeps_the_old_result(plain, by_speed, tmp_path, monkeypatch):
    def interrupted(file, **entries):
        file.write(b"PK")
        raise KeyboardInterrupt

    plain.save(tmp_path / "a.npz")
    monkeypatch.setattr(np, "savez", interrupted)
    with pytest.raises(KeyboardInterrupt):
        by_speed.save(tmp_path / "a.npz")
    assert_same(mf.load(tmp_path / "a.npz"), plain)
