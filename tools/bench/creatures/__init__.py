"""Benchmarks on creatures."""
