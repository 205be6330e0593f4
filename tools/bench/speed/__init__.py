"""The speed benchmark: `python -m tools.bench.speed`."""
