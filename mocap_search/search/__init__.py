"""The kinds of query, and their JSON form."""

from functools import partial

from ..features.parts import PARTS
from . import query_json
from .browse import Browse
from .example_scoring import align_times
from .groups import InGroup
from .hits import Hit
from .kinds import KINDS
from .patterns import Pattern
from .queries import METHODS, Example, Poses
from .query import Query
from .sketch import Sketch
from .templates import Template
from .video import Video
from .words import Words

query_from_json = partial(query_json.from_json, KINDS)
query_to_json = partial(query_json.to_json, KINDS)

__all__ = [
    "KINDS",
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
