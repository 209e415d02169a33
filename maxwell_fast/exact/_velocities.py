"""Densities and speed distributions of clusters and cars."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from .._speeds import Speeds
from .._support.arguments import Floats, non_negative_array
from ._clusters import Clusters, clusters
from ._inputs import Quantiles, Values, collision_numbers, common_shape, quantiles, times, weighted


def _state(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None
) -> tuple[Quantiles, Floats, Clusters]:
    at, R, t = quantiles(v, speeds), collision_numbers(R), times(t)
    common_shape(v=at.u, R=R, t=t)
    return at, R, clusters(at.u, at.rest, R, t)


def cluster_density(R: ArrayLike, t: ArrayLike = inf) -> Values:
    """c(t), clusters per car. Its reciprocal is the mean cluster size."""
    R, t = collision_numbers(R), times(t)
    common_shape(R=R, t=t)
    return clusters(1.0, 0.0, R, t).slower[()]


def Q(v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None) -> Values:
    """Q(v,t), which is 1/R plus the density of clusters slower than v."""
    _, R, state = _state(v, R, t, speeds)
    return 1 / R + state.slower


def cluster_velocity(
    v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None
) -> Values:
    """P(v,t), the density of clusters that move at speed v."""
    at, _, state = _state(v, R, t, speeds)
    return weighted(at.density, state.slope)


def g(v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None) -> Values:
    """g(v,t), the share of cars that move faster than v."""
    at, _, state = _state(v, R, t, speeds)
    return at.rest * state.slope


def car_velocity(
    v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None
) -> Values:
    """G(v,t), the density of cars that move at speed v."""
    at, _, state = _state(v, R, t, speeds)
    return weighted(at.density, state.cars(at.rest))


def mean_cluster_size(
    v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None
) -> Values:
    """G/P, the mean number of cars in a cluster that moves at speed v."""
    at, R, state = _state(v, R, t, speeds)
    # Without passing G and P both vanish as t grows, so their ratio needs its own form.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        no_passing = 1 + weighted(at.rest, 1 / (1 / times(t) + at.u / 2))
        return np.where(np.isinf(R), no_passing, state.cars(at.rest) / state.slope)[()]


def conditional_velocity(
    v: ArrayLike,
    v_actual: ArrayLike,
    R: ArrayLike,
    t: ArrayLike = inf,
    speeds: Speeds | None = None,
) -> Values:
    """P(v,v′,t), the density of cars of intrinsic speed v held down to speed v′ = `v_actual`.

    It is zero for v′ > v.
    """
    v, v_actual = non_negative_array("v", v), non_negative_array("v_actual", v_actual)
    common_shape(v=v, v_actual=v_actual, R=collision_numbers(R), t=times(t))
    leader, _, state = _state(v_actual, R, t, speeds)
    followers = np.where(v_actual <= v, quantiles(v, speeds).density, 0.0)
    return weighted(followers, weighted(leader.density, state.curvature))
