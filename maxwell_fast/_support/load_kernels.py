"""Run as a script by the shared library, in an interpreter that may not know the package."""

import os
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec

PACKAGE = "maxwell_fast"


def load_capsule(started_by_library: bool) -> object:
    """The table of the C interface. A host's own Python keeps its own copy of the package."""
    if PACKAGE in sys.modules or (not started_by_library and find_spec(PACKAGE)):
        return import_module(PACKAGE)._C_API
    # An empty stand-in for the package spares the host NumPy, with its start-up and its threads.
    stand_in = ModuleSpec(PACKAGE, None, is_package=True)
    stand_in.submodule_search_locations = [os.path.dirname(os.path.dirname(__file__))]
    sys.modules[PACKAGE] = module_from_spec(stand_in)
    try:
        return import_module(f"{PACKAGE}._kernels.cells.interface").capsule
    finally:
        # So that a later import gets the whole package.
        for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
            del sys.modules[name]
