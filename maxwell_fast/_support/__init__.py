"""Helpers that know nothing of how the equations are solved."""
