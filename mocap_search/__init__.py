"""Find motion capture by what it looks like, and put it on your rig."""

from .errors import MocapError
from .features.laban import register_feature, register_key
from .formats import read
from .library import Library, search_libraries
from .motion import Take
from .queries import Browse, Example, Hit, InGroup, Pattern, Poses, Sketch, Template, Video, Words
from .queries.video.reading import read_video
from .queries.video.tracks.keypoints import Keypoints
from .store.database.tags import Tag

__all__ = [
    "Browse",
    "Example",
    "Hit",
    "InGroup",
    "Keypoints",
    "Library",
    "MocapError",
    "Pattern",
    "Poses",
    "Sketch",
    "Tag",
    "Take",
    "Template",
    "Video",
    "Words",
    "read",
    "read_video",
    "register",
    "register_feature",
    "register_key",
    "search_libraries",
    "unregister",
]


def register() -> None:
    """Register the extension's operators and panels. Blender calls this; only then is bpy imported."""
    from . import blender

    blender.register()


def unregister() -> None:
    """Remove what `register` added. Blender calls this when the extension is disabled."""
    from . import blender

    blender.unregister()
