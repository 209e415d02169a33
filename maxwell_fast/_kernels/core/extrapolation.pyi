"""This module has a Cython interface only; see extrapolation.pxd."""
