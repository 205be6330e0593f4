"""Benchmarks, which produce the figures in the docs."""
