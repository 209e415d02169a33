"""The Boltzmann equation that the Maxwell model approximates: clusters meet at the rate v − v′."""

from ._solve import solve

__all__ = ["solve"]
