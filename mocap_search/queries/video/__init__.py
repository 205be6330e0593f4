"""Searching by footage or 2D keypoints."""

from .keypoints_json import KEYPOINTS
from .query import VIDEO_METHODS, Video
from .searching import annotate, match

__all__ = ["KEYPOINTS", "VIDEO_METHODS", "Video", "annotate", "match"]
