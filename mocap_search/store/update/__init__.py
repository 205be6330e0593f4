"""Bringing a sidecar up to date with its library's files."""
