"""Queries to and from JSON."""
