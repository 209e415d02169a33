"""The simulation of single cars."""
