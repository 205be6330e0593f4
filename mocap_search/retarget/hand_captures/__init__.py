"""Put captured fingers on a rig by themselves, from a capture of hands alone or of a whole person."""

from .layering import finger_clip
from .source import HandSource

__all__ = ["HandSource", "finger_clip"]
