"""FBX files. Binary ones are read here if they can be, and the others by Blender."""

from .objects import Spans
from .reader import parse, read, stated_spans

__all__ = ["Spans", "parse", "read", "stated_spans"]
