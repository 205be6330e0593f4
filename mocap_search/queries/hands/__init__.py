"""Comparing fingers: by themselves, and as a part of the whole body."""

from .comparing import feedback, match, with_fingers_compared

__all__ = ["feedback", "match", "with_fingers_compared"]
