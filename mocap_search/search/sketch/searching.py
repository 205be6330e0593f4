"""From a sketch to matches."""

from ...errors import MocapError
from ...index.catalog import Catalog
from ..demand import Demand
from ..hits import Hit
from ..matching import Matches
from .query import Sketch


def match(catalog: Catalog, query: Sketch, demand: Demand) -> Matches:
    raise MocapError("Sketches cannot be searched yet.")


def viewed(catalog: Catalog, query: Sketch, hit: Hit) -> Hit:
    return hit
