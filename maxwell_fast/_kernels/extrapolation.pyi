"""The stepper. It has a Cython interface only; see extrapolation.pxd."""
