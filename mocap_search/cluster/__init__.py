"""Indexing and searching on the workers of a Dask scheduler. Only `connection` imports Dask, and only when used."""
