"""Arguments of the approximations, which have no meaning at R = inf or t = inf."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..._speeds import Speeds
from ..._support.arguments import Floats, real_array
from .._inputs import Quantiles, Values, collision_numbers, common_shape, quantiles


def finite_R(R: ArrayLike) -> Floats:
    return collision_numbers(real_array("R", R, finite=True))


def speeds_and_R(
    v: ArrayLike, R: ArrayLike, speeds: Speeds | None, **others: Floats
) -> tuple[Quantiles, Floats]:
    """The checked arguments, with R spread to the shape of the result."""
    at, R = quantiles(v, speeds), finite_R(R)
    return at, np.broadcast_to(R, common_shape(v=at.u, R=R, **others))


def pick(name: str, choice: str, forms: Mapping[str, Callable[[], Values]]) -> Values:
    """Evaluates the chosen form. Outside its range it may well be infinite."""
    if not isinstance(choice, str) or choice not in forms:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, forms))}, not {choice!r:.60}")
    with np.errstate(divide="ignore"):
        return forms[choice]()
