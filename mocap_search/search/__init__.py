"""From a query to hits: one module a method, one ranking for all."""

from ..features.parts import PARTS
from .groups import InGroup
from .hits import Hit
from .matching import align_times
from .patterns import Pattern
from .queries import METHODS, Browse, Example, Poses, Query
from .query_json import query_from_json, query_to_json
from .sketch import Sketch
from .templates import Template
from .video import Video
from .words import Words

__all__ = [
    "METHODS",
    "PARTS",
    "Browse",
    "Example",
    "Hit",
    "InGroup",
    "Pattern",
    "Poses",
    "Query",
    "Sketch",
    "Template",
    "Video",
    "Words",
    "align_times",
    "query_from_json",
    "query_to_json",
]
