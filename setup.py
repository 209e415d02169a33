"""Builds the Cython kernels.

MAXWELL_FAST_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan.
MAXWELL_FAST_PREBUILT=1 compiles nothing, for an editable install of kernels built in place.
"""

import os
import runpy
from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

CHECKED = os.environ.get("MAXWELL_FAST_CHECKED") == "1"
PREBUILT = os.environ.get("MAXWELL_FAST_PREBUILT") == "1"
KERNELS = Path("maxwell_fast/_kernels")
SHARED_HEADERS = ["include/maxwell_fast.h", f"{KERNELS}/core/jobs.h", f"{KERNELS}/simd/simd.h"]
SOURCES = [] if PREBUILT else sorted(KERNELS.rglob("*.pyx"))
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
OPTIMISE = ["-O1", "-g", "-UNDEBUG"] if CHECKED else ["-O3", "-g0"]
# -fopenmp-simd only honours `omp simd` hints; it links no OpenMP runtime. Python's own -fwrapv
# would slow indexing and hide overflows from UBSan.
COMPILE = [*OPTIMISE, *SANITIZERS, "-fopenmp-simd", "-fno-math-errno", "-fno-wrapv", "-pthread"]

if not PREBUILT:
    runpy.run_path("tools/check_toolchain.py", run_name="__main__")


def extension(source: Path) -> Extension:
    """One module per .pyx file, with the C files of its folder compiled in."""
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source), *sorted(glob(f"{source.parent}/*.c"))],
        depends=sorted({*SHARED_HEADERS, *glob(f"{source.parent}/*.h")}),
        include_dirs=["include", str(KERNELS)],
        extra_compile_args=COMPILE,
        extra_link_args=[*SANITIZERS, "-pthread"],
    )


class BuildWithHeader(build_py):
    """Ships the public header inside the package, where get_include() looks for it."""

    def run(self) -> None:
        super().run()
        folder = Path(self.build_lib, "maxwell_fast", "include")
        self.mkpath(str(folder))
        for header in glob("include/maxwell_fast.h"):
            self.copy_file(header, str(folder))


setup(
    cmdclass={"build_py": BuildWithHeader},
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        [extension(source) for source in SOURCES],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
