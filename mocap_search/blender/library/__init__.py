"""Choosing and indexing libraries, and what the panel shows of them."""
