"""Search by a drawing: stick figures, a row of boxes, or a path on the floor."""

from .query import Sketch
from .searching import annotate, match

__all__ = ["Sketch", "annotate", "match"]
