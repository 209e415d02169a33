"""Building a peer that is written in C."""

import ctypes
import os
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

# A peer is built for this machine alone, so it may use what a shipped build may not.
FLAGS = ["-O3", "-march=native", "-fno-math-errno", "-fopenmp-simd", "-shared", "-fPIC"]

DOUBLES = np.ctypeslib.ndpointer(np.float64, flags="C")
INTEGERS = np.ctypeslib.ndpointer(np.intc, flags="C")


@cache
def load_c_peer(source, *libraries):
    """Compiles the file `source` against `libraries`, such as "fftw3", and loads it with ctypes.

    Skips the benchmark where the compiler or a library is absent. Any other failure is an error.
    """
    compiler = shlex.split(os.environ.get("CC", "cc"))
    if not shutil.which(compiler[0]):
        pytest.skip(f"the compiled peer needs a C compiler, and there is no {compiler[0]}")
    with tempfile.TemporaryDirectory() as folder:
        built, probe = Path(folder, f"{Path(source).stem}.so"), Path(folder, "probe.c")
        probe.write_text("int probe;\n")

        def build(file, linked):
            command = [
                *compiler,
                *FLAGS,
                file,
                "-o",
                built,
                *(f"-l{name}" for name in linked),
                "-lm",
            ]
            return subprocess.run(command, capture_output=True, text=True)

        outcome = build(source, libraries)
        if outcome.returncode == 0:
            return ctypes.CDLL(str(built))
        absent = [name for name in libraries if build(probe, [name]).returncode]
        if absent and build(probe, []).returncode == 0:
            pytest.skip(f"the compiled peer needs the development files of {', '.join(absent)}")
        pytest.fail(f"{source} does not compile:\n{outcome.stderr}")
