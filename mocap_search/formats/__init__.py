"""From a file to takes, one module a format."""

from .bvh_writer import write_bvh
from .files import Unavailable
from .reader import Reader, companions, read
from .scene import blender
from .table import SUFFIXES, format_of

__all__ = ["SUFFIXES", "Reader", "Unavailable", "blender", "companions", "format_of", "read", "write_bvh"]
