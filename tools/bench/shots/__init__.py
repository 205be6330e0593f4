"""Measure planned shots."""
