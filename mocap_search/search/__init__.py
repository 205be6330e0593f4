"""From a query to hits: one module a method, one ranking for all."""

from ..features.parts import PARTS
from .hits import Hit
from .matching import align_times
from .patterns import Pattern
from .queries import METHODS, Browse, Example, Poses, Query
from .query_json import query_from_json, query_to_json

__all__ = [
    "METHODS",
    "PARTS",
    "Browse",
    "Example",
    "Hit",
    "Pattern",
    "Poses",
    "Query",
    "align_times",
    "query_from_json",
    "query_to_json",
]
