"""Fitting the model to the platoons that a counter saw, each hour at its own flow."""

from .fitting import fit
from .results import Fit, LaneFit

__all__ = ["Fit", "LaneFit", "fit"]
