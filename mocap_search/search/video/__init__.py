"""Searching by footage or 2D keypoints."""

from .query import VIDEO_METHODS, Video
from .searching import match, viewed

__all__ = ["VIDEO_METHODS", "Video", "match", "viewed"]
