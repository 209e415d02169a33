"""Build with `python setup.py build_ext --inplace`, once maxwell_fast is installed."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

import maxwell_fast

setup(
    ext_modules=cythonize(
        Extension("platoons", ["platoons.pyx"], include_dirs=[maxwell_fast.get_include()]),
        # Cython does not find the .pxd of an editable install by itself.
        include_path=[str(Path(maxwell_fast.__file__).parents[1])],
        language_level=3,
    )
)
