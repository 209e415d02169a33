"""This module has a Cython interface only; see records.pxd."""
