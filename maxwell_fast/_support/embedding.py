"""What a compiler needs to build against the C interface."""

import os
import sys
import sysconfig
from pathlib import Path


def get_include() -> str:
    """The folder that holds maxwell_fast.h."""
    package = Path(__file__).resolve().parents[1]
    # A wheel has the header inside the package; a checkout has it beside.
    installed = package / "include"
    return str(installed if installed.is_dir() else package.parent / "include")


def compiler_flags() -> list[str]:
    # As bytes, since no way of quoting a path survives both shells and makefiles.
    interpreter = ",".join(map(str, os.fsencode(sys.executable)))
    return [
        f"-I{get_include()}",
        f"-I{sysconfig.get_path('include')}",
        f"-DMF_PYTHON={interpreter}",
    ]


def linker_flags() -> list[str]:
    """For a program with its own main, in which the engine's Python is embedded."""
    setting = sysconfig.get_config_var
    library = f"-lpython{setting('LDVERSION')}"
    system = f"{setting('LIBS') or ''} {setting('SYSLIBS') or ''}".split()
    if setting("Py_ENABLE_SHARED"):
        return [f"-L{setting('LIBDIR')}", f"-Wl,-rpath,{setting('LIBDIR')}", library, *system]
    # Extension modules find a static Python's symbols in the program itself.
    exported = (setting("LINKFORSHARED") or "").split()
    return [f"-L{setting('LIBPL')}", library, *exported, *system]
