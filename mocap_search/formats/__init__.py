"""Reading and writing files. `table.py` lists the motion formats, and each has its own module."""

from .bvh_writer import write_bvh
from .files import NoMotion, Unavailable
from .reader import Reader, companions, read
from .scene import blender
from .table import SUFFIXES, format_of

__all__ = ["SUFFIXES", "NoMotion", "Reader", "Unavailable", "blender", "companions", "format_of", "read", "write_bvh"]
