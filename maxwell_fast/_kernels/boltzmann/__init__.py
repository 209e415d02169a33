"""The Boltzmann equation on a grid of speeds."""
