"""Benchmarks of search by video."""
