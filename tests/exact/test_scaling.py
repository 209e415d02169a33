from math import inf

import mpmath
import numpy as np
import pytest

from maxwell_fast import exact

mp = mpmath.mp.clone()
mp.dps = 30


def transform(zeta):
    root = mp.sqrt(zeta)
    return root * mp.besseli(1, 2 * root) / mp.besseli(0, 2 * root)


@pytest.mark.parametrize("zeta", [-1.44, -0.5, -1e-12, 0, 1e-12, 0.3, 50, 1e12, 1e30])
def test_transform_against_mpmath(zeta):
    expected = float(transform(zeta).real)
    assert exact.scaling_transform(zeta) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("M", [1e-12, 1e-4, 0.0199, 0.0201, 0.5, 8])
def test_scaling_function_inverts_the_transform(M):
    # Φ′ = 1 − Φ²/ζ is the Laplace transform of MΨ.
    expected = mp.invertlaplace(lambda zeta: 1 - transform(zeta) ** 2 / zeta, M) / M
    assert exact.scaling_function(M) == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_transform_solves_its_riccati_equation():
    zeta, step = np.array([-1.0, 0.2, 9.0]), 1e-5
    slope = (exact.scaling_transform(zeta + step) - exact.scaling_transform(zeta - step)) / step / 2
    assert zeta * slope == pytest.approx(zeta - exact.scaling_transform(zeta) ** 2, rel=1e-8)


def test_pole_and_limits():
    pole = mp.besseljzero(0, 1) ** 2 / 4
    assert pytest.approx(float(pole), rel=1e-15, abs=0) == exact.ZETA_STAR
    residue = 1e-7 * exact.scaling_transform(1e-7 - exact.ZETA_STAR)
    assert residue == pytest.approx(-exact.ZETA_STAR, rel=1e-6)
    tail = float(pole * mp.exp(-400 * pole))
    assert exact.scaling_function(400) == pytest.approx(tail, rel=1e-12, abs=0)
    assert exact.scaling_function([0, inf]).tolist() == [inf, 0]
    assert exact.scaling_transform(inf) == inf
