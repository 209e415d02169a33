"""From a traffic counter's file to platoons, in physical units."""

from ._distribution import MeasuredSpeeds
from ._fit import Fit, LaneFit, fit
from ._predict import Prediction, predict
from ._read import read
from ._traffic import Traffic

__all__ = ["Fit", "LaneFit", "MeasuredSpeeds", "Prediction", "Traffic", "fit", "predict", "read"]
