"""The kinds of query, and their JSON form."""

from functools import partial

from ..features.parts import PARTS
from ..retrieval.hits import Hit
from ..retrieval.query import Query
from ..retrieval.serialising import query_json
from .browse.groups import InGroup
from .browse.listing import Browse
from .example.query import METHODS, Example, Poses
from .example.scoring import align_times
from .kinds import KINDS
from .pattern import Pattern
from .sketch import Sketch
from .template import Template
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
