"""From a file to takes, one module a format."""

from .bvh_writer import write_bvh
from .files import Unavailable
from .reader import SUFFIXES, Reader, companions, read
from .scene import blender

__all__ = ["SUFFIXES", "Reader", "Unavailable", "blender", "companions", "read", "write_bvh"]
