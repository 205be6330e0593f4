"""Search by a drawing: stick figures, a row of boxes, or a path on the floor."""

from .query import Sketch
from .searching import match, viewed

__all__ = ["Sketch", "match", "viewed"]
