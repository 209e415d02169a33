"""From a traffic counter's file to platoons, and platoons along a road, in physical units."""

from ._corridor import corridor
from ._corridor.result import Corridor
from ._corridor.search import LanePlan
from ._corridor.segment import Segment
from ._corridor.table import read_segments
from ._distribution import MeasuredSpeeds
from ._fit import Fit, LaneFit, fit
from ._predict import Prediction, predict
from ._read import read
from ._traffic import Traffic

__all__ = [
    "Corridor",
    "Fit",
    "LaneFit",
    "LanePlan",
    "MeasuredSpeeds",
    "Prediction",
    "Segment",
    "Traffic",
    "corridor",
    "fit",
    "predict",
    "read",
    "read_segments",
]
