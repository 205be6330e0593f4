"""A video's matches: those of its motion in 3D, or the same ranges compared again in 2D."""

from dataclasses import replace

from ...index.catalog import Catalog
from ..by_motion import by_motion
from ..demand import Demand
from ..hits import Hit
from ..matching import Matches
from .lining_up import line_up
from .query import Video


def match(catalog: Catalog, query: Video, demand: Demand) -> Matches:
    return by_motion(catalog, query.example(), demand, query._lifted.body)


def viewed(catalog: Catalog, query: Video, hit: Hit) -> Hit:
    viewpoint, alignment = line_up(catalog, query, hit)
    return replace(hit, viewpoint=viewpoint, alignment=alignment)
