"""Densities and speed distributions of clusters and cars."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from .._speeds import Speeds
from .._support.arguments import non_negative_array
from .._support.schedule import Schedule
from . import _one_passer
from ._clusters import Clusters, clusters
from ._history import History, history
from ._inputs import Quantiles, Values, quantiles, weighted


def _state(v: ArrayLike, speeds: Speeds | None, past: History) -> tuple[Quantiles, Clusters]:
    at = quantiles(v, speeds)
    past.shape(v=at.u)
    return at, clusters(at.u, at.rest, past)


def cluster_density(
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    initial: ArrayLike | None = None,
    *,
    passers: int | None = None,
) -> Values:
    """c(t), the density of clusters. The density of cars over it is the mean cluster size."""
    past = history(R, t, initial)
    past.shape()
    if _one_passer.is_asked_for(passers, past):
        return past.cars * _one_passer.cluster_density(past)[()]
    return past.cars * clusters(1.0, 0.0, past).slower[()]


def Q(
    v: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """Q(v,t), which is 1/R plus the density of clusters slower than v."""
    past = history(R, t, initial)
    _, state = _state(v, speeds, past)
    now = R.at(t) if isinstance(R, Schedule) else np.asarray(R, dtype=float)
    return 1 / now + past.cars * state.slower


def cluster_velocity(
    v: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """P(v,t), the density of clusters that move at speed v."""
    past = history(R, t, initial)
    at, state = _state(v, speeds, past)
    return weighted(at.density, past.cars * state.slope)


def g(
    v: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """g(v,t), the share of cars that move faster than v."""
    at, state = _state(v, speeds, history(R, t, initial))
    return at.rest * state.unhindered()


def car_velocity(
    v: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """G(v,t), the density of cars that move at speed v."""
    past = history(R, t, initial)
    at, state = _state(v, speeds, past)
    return weighted(at.density, weighted(np.asarray(past.cars), state.cars(at.rest)))


def mean_cluster_size(
    v: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """G/P, the mean number of cars in a cluster that moves at speed v."""
    past = history(R, t, initial)
    at, state = _state(v, speeds, past)
    # Without passing G and P both vanish as t grows, so their ratio needs its own form.
    first = clusters(at.u, at.rest, past._replace(elapsed=np.zeros(())))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        gathered = weighted(at.rest * first.unhindered(), 1 / (1 / past.elapsed + first.slower / 2))
        no_passing = first.cars(at.rest) / first.slope + gathered
        return np.where(np.isinf(past.R), no_passing, state.cars(at.rest) / state.slope)[()]


def conditional_velocity(
    v: ArrayLike,
    v_actual: ArrayLike,
    R: ArrayLike | Schedule,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
    initial: ArrayLike | None = None,
) -> Values:
    """P(v,v′,t), the density of cars of intrinsic speed v that follow at speed v′ = `v_actual`.

    For v′ > v it counts only cars that have followed ever since t = 0.
    """
    v, v_actual = non_negative_array("v", v), non_negative_array("v_actual", v_actual)
    past = history(R, t, initial)
    past.shape(v=v, v_actual=v_actual)
    leader, state = _state(v_actual, speeds, past)
    following = np.where(v_actual <= v, state.curvature, 0.0)
    following += state.queued + weighted(leader.rest, state.queued_drop)
    return weighted(past.cars * quantiles(v, speeds).density, weighted(leader.density, following))
