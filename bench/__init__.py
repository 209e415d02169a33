"""Benchmarks. Every target is a ratio of two figures measured in the same run."""
