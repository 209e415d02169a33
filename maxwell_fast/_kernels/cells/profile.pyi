"""This module has a Cython interface only; see profile.pxd."""
