"""From footage or a keypoint file to one person's 2D joints."""

from .cleaning import cleaned
from .keypoints import Keypoints, longest_visit
from .reading import read_video

__all__ = ["Keypoints", "cleaned", "longest_visit", "read_video"]
