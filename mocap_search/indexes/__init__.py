"""Structures that find candidate ranges without reading the whole library."""
