"""Compiled kernels. They know nothing of units, files or speed distributions."""
