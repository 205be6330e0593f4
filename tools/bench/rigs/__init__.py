"""Benchmarks of what is inferred about a take: its bone map, frame rate, floor and travel."""
