"""Collada 1.4 and 1.5. Blender's importer misses the motion of many such files, and Blender 5 has none."""

from .reader import parse, read

__all__ = ["parse", "read"]
