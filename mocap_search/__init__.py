"""Find motion capture by what it looks like, and put it on your rig."""

from .errors import MocapError
from .formats import read
from .index.tags import Tag
from .library import Library
from .motion import Take
from .search import Example, Hit, Poses

__all__ = ["Example", "Hit", "Library", "MocapError", "Poses", "Tag", "Take", "read", "register", "unregister"]


def register() -> None:
    """Blender calls this when the extension is enabled. Nothing else imports bpy."""
    from . import blender

    blender.register()


def unregister() -> None:
    from . import blender

    blender.unregister()
