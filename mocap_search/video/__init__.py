"""From footage or a keypoint file to one person's 2D joints."""

from .keypoints import Keypoints

__all__ = ["Keypoints"]
