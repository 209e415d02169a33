"""Programs written for a release keep working, and what it saved keeps opening."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import maxwell_fast as mf
from tests.released import surface
from tests.released.freeze import SWEEP

RELEASE = Path(__file__).with_name("0.1.0")


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def unpickled(name):
    return pickle.loads((RELEASE / "pickles" / f"{name}.pickle").read_bytes())


def assert_accepts(name, old, new):
    """Every call that fits the parameters `old` fits `new`, and means the same."""
    now = {parameter: (kind, default) for parameter, kind, default in new}
    for place, (parameter, kind, default) in enumerate(old):
        assert parameter in now, (name, parameter)
        assert now[parameter][0] in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
        assert kind != "POSITIONAL_OR_KEYWORD" or new[place][0] == parameter, (name, parameter)
        assert default in (None, now[parameter][1]), (name, parameter)
    for parameter in now.keys() - {parameter for parameter, *_ in old}:
        kind, default = now[parameter]
        assert default is not None or kind.startswith("VAR_"), (name, parameter)


def test_names_and_arguments():
    names = dict(surface.names_in(mf))
    for result in recorded("contents"):
        names |= surface.names_of_type(type(unpickled(result)), f"<{result}>")
    for name, parameters in recorded("names").items():
        assert name in names
        if parameters is not None:
            assert_accepts(name, parameters, names[name])


def test_flags():
    now = surface.flags()
    for command, flags in recorded("flags").items():
        assert flags.keys() <= now[command].keys(), command
        for flag, choices in flags.items():
            allowed = now[command][flag]
            assert allowed is None or (choices and set(choices) <= set(allowed)), (command, flag)


@pytest.mark.parametrize(("command", "fields"), recorded("fields").items(), ids=recorded("fields"))
def test_json_fields(command, fields):
    arguments = surface.commands(RELEASE / "counts.csv")[command]
    assert not set(fields) - set(surface.json_fields(arguments))


def assert_whole(result, name):
    for path, value in recorded("contents")[name]:
        found = np.asarray(surface.follow(result, path)).tolist()
        np.testing.assert_equal(found, value, err_msg=str(path))


@pytest.mark.parametrize("name", recorded("contents"))
def test_pickles_open_whole_and_work(name, tmp_path):
    result = pickle.loads(pickle.dumps(unpickled(name)))
    assert_whole(result, name)
    assert repr(result)
    if hasattr(result, "to_dict"):
        assert result.to_dict()
    if name in ("Fit", "Prediction"):
        assert result.plot().axes
    if isinstance(result, mf.Solution):
        result.save(tmp_path / "again.npz")
        assert_whole(mf.load(tmp_path / "again.npz"), name)


def test_pickled_inputs_serve_the_functions_that_took_them():
    assert mf.road.fit(unpickled("Traffic")).vehicles == unpickled("Fit").vehicles
    lane = unpickled("LaneFit")
    assert mf.road.predict(lane, t=[10]).follower_share == pytest.approx(
        1 - mf.exact.cluster_density(lane.R), abs=0.02
    )
    assert unpickled("Solution").check()


def test_a_pickled_stepper_runs_on():
    cells = unpickled("Stepper")
    cells.advance(0.5)
    np.testing.assert_allclose(cells.cluster_density, mf.exact.cluster_density(cells.R, 2), 3e-6)
    np.testing.assert_allclose(cells.flux, mf.exact.flux(cells.R, 2), atol=3e-6)


def test_a_saved_boltzmann_result():
    assert_whole(mf.load(RELEASE / "boltzmann.npz"), "BoltzmannSolution")


def test_a_sweep_folder_is_resumed(tmp_path):
    folder = shutil.copytree(RELEASE / "sweep", tmp_path / "sweep")
    outcomes = mf.sweep(**SWEEP, folder=folder)
    assert [outcome.status for outcome in outcomes] == ["resumed", "resumed"]
    assert all(outcome.solution.check() for outcome in outcomes)
