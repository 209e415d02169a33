import copy
import pickle
from math import inf, nan

import numpy as np
import pytest

import maxwell_fast as mf

ZONES = mf.Schedule(t=[0, 3, 5], R=[5, inf, 2])


def test_each_value_holds_from_its_time_on():
    assert ZONES.at([0, 2.9, 3, 5, inf]).tolist() == [5, 5, inf, 2, 2]
    assert list(ZONES.legs(5)) == [(0, 3, 5), (3, 5, inf)]
    assert list(ZONES.legs(0)) == [(0, 0, 5)]
    assert list(ZONES.legs())[-1] == (5, inf, 2)


def test_it_is_a_value():
    times = np.array([0.0, 3, 5])
    same = mf.Schedule(times, ZONES.R)
    times[1] = 4
    assert {same, pickle.loads(pickle.dumps(ZONES)), copy.deepcopy(ZONES)} == {ZONES}
    assert ZONES.scaled(2) == mf.Schedule([0, 6, 10], [10, inf, 4]) != ZONES
    assert repr(ZONES) == "Schedule(t=[0, 3, 5], R=[5, inf, 2])"
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(ZONES).R[0] = 1


@pytest.mark.parametrize(
    ("t", "R", "message"),
    [
        ([1, 2], [1, 1], "t must start at 0"),
        ([0, 2, 2], [1, 1, 1], "t must rise, but 2 follows 2"),
        ([0, inf], [1, 1], "t must be finite"),
        ([0, 1], [1], "one length"),
        ([0, 1], [1, 0], "R must be positive"),
        ([0, 1], [1, nan], "R must not be NaN"),
        ([], [], "t must be a number or a flat, non-empty"),
    ],
)
def test_bad_legs_are_refused(t, R, message):
    with pytest.raises(ValueError, match=message):
        mf.Schedule(t, R)
