from functools import cache
from math import inf

import pytest

import maxwell_fast as mf

ZONES = mf.Schedule([0, 3, 5], [5, inf, 2])
MAKERS = {
    "schedule": lambda: mf.solve(ZONES, [6, 3, inf], initial=[0, 1]),
    "queues": lambda: mf.simulate(ZONES, [4, 6], cars=300, seed=0, replicas=2, passers=2),
    "boltzmann": lambda: mf.boltzmann.solve(3, [1, inf], v=[0.2, 0.7], tol=1e-3),
    "plain": lambda: mf.solve(10, [5, 0, inf]),
    "speeds": lambda: mf.solve(3, [2, 1], v=[0.6, 0.1, 0.3]),
    "initial": lambda: mf.solve(inf, 1, initial=[0.5, 0, 0.25]),
    "simulation": lambda: mf.simulate(
        3, [1, 4], cars=300, seed=2**62 + 1, replicas=2, v=[0.2, 0.7]
    ),
}


@cache
def _result(kind):
    return MAKERS[kind]()


@pytest.fixture(params=MAKERS)
def any_result(request):
    return _result(request.param)


@pytest.fixture
def plain():
    return _result("plain")


@pytest.fixture
def by_speed():
    return _result("speeds")
