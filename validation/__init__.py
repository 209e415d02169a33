"""The corridor beside SUMO, the Highway Capacity Manual and the other two models."""
