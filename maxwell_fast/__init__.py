"""Platoon kinetics in one-lane traffic: the Maxwell model of Ben-Naim and Krapivsky."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._embedding import get_include
from ._kernels.interface import capsule as _C_API  # noqa: F401  (maxwell_fast.h looks it up)
from ._solution import Solution, Stats
from ._solve import OverflowWarning, solve
from ._stepper import Stepper

if TYPE_CHECKING:
    from . import boltzmann, exact, reference, road
    from ._compare import compare
    from ._hydrodynamics import hydrodynamics
    from ._load import load
    from ._simulate import simulate
    from ._sweep import sweep

__version__ = "0.1.0"

# Loaded on first use, so that a host which only steps cells does not wait for SciPy.
_LAZY_MODULES = ("boltzmann", "exact", "reference", "road")
_LAZY_NAMES = {
    "compare": "_compare",
    "hydrodynamics": "_hydrodynamics",
    "load": "_load",
    "simulate": "_simulate",
    "sweep": "_sweep",
}

__all__ = [
    "OverflowWarning",
    "Solution",
    "Stats",
    "Stepper",
    "boltzmann",
    "compare",
    "exact",
    "get_include",
    "hydrodynamics",
    "load",
    "reference",
    "road",
    "simulate",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f".{name}", __name__)
    if name in _LAZY_NAMES:
        return getattr(import_module(f".{_LAZY_NAMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
