"""Choosing and indexing libraries, and their part of the panel."""
