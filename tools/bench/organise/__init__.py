"""Measuring the tools that put a library in order."""
