"""From footage or a keypoint file to one person's 2D joints."""

from .cleaning import cleaned
from .footage import Cancelled, footage_obstacle
from .keypoints import Keypoints, longest_visit
from .reading import SUFFIXES, is_footage, open_footage, read_video
from .remote import close_idle_workers

__all__ = [
    "SUFFIXES",
    "Cancelled",
    "Keypoints",
    "cleaned",
    "close_idle_workers",
    "footage_obstacle",
    "is_footage",
    "longest_visit",
    "open_footage",
    "read_video",
]
