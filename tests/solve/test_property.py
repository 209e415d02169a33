import pytest

from tests.solve.draws import LIMIT, errors_over_tol


@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 3000), marks=pytest.mark.slow)], ids=str
)
def test_random_draws_are_within_three_tol(seeds):
    for seed in seeds:
        errors = errors_over_tol(seed)
        assert all(error <= LIMIT for error in errors.values()), (seed, errors)
