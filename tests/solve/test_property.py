"""Holds the engine to the closed forms on random requests. MAXWELL_FAST_DRAWS sets how many."""

import os
import warnings

import numpy as np

import maxwell_fast as mf

DRAWS = int(os.environ.get("MAXWELL_FAST_DRAWS", "60"))


def draw(seed):
    random = np.random.default_rng(seed)

    def spread(low, high, size=None):
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    R = random.choice([spread(1e-3, 300), spread(1e-12, 1e12), np.inf], p=[0.72, 0.2, 0.08])
    t = spread(1e-3, 30, random.integers(1, 5)) * (R if np.isfinite(R) else 10)
    if np.isfinite(R) and random.random() < 0.3:
        t[0] = random.choice([np.inf, 1e5 * R, 0])
    needs_cutoff = 300 < R < np.inf
    max_size = int(spread(1, 2000)) if needs_cutoff or random.random() < 0.4 else None
    speeds = [0, 1, random.random(), random.random(), spread(1e-12, 1), min(1, spread(0.2, 20) / R)]
    v = random.choice(speeds, random.integers(1, 3)) if random.random() < 0.6 else None
    return {"R": R, "t": t, "v": v, "max_size": max_size, "tol": spread(1e-10, 1e-3)}


def errors_over_tol(request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mf.OverflowWarning)
        sol = mf.solve(**request, threads=1)
    R, t, m = sol.R, sol.t[:, None], sol.m
    assert sol.P_m.min() >= 0
    assert np.abs(sol.P_m @ m + sol.overflow - 1).max() <= 1e-10
    assert request["max_size"] or sol.overflow.max() <= sol.tol
    errors = {
        "P_m": np.abs(sol.P_m - mf.exact.P_m(m, R, t)) @ m,
        "c": np.abs(sol.cluster_density / mf.exact.cluster_density(R, sol.t) - 1),
    }
    if sol.v is not None:
        assert min(sol.Q_mv.min(), sol.P_mv.min()) >= 0
        v, t = sol.v[:, None], t[..., None]
        errors["Q_mv"] = np.abs(sol.Q_mv - mf.exact.Q_mv(m, v, R, t)) @ m
        errors["P_mv"] = np.abs(sol.P_mv - mf.exact.P_mv(m, v, R, t)) @ m
        errors["P_mv"] /= np.maximum(1, sol.car_velocity)
    return {name: error.max() / sol.tol for name, error in errors.items()}


def test_random_requests_are_within_three_tol():
    worst = {}
    for seed in range(DRAWS):
        for name, error in errors_over_tol(draw(seed)).items():
            assert error <= 3, (name, seed, draw(seed))
            worst[name] = max(worst.get(name, 0), round(float(error), 2))
    print(f"worst error over tol in {DRAWS} draws: {worst}")
