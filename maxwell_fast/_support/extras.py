"""Imports of the extras, which are loaded only when used."""

from importlib import import_module
from types import ModuleType

_EXTRA_OF = {"matplotlib": "plot", "xarray": "xarray", "distributed": "dask"}


def require(module: str, purpose: str) -> ModuleType:
    """Imports `module`, or says how to install the extra that provides it."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}. Install it with: pip install {package} "
            f'(or, in a checkout of maxwell_fast: pip install ".[{_EXTRA_OF[package]}]")'
        ) from error
