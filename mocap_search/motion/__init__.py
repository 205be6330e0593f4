"""Hold and transform motion: skeletons, takes, rotations, forward kinematics and resampling."""

from .skeleton import Skeleton
from .take import Take

__all__ = ["Skeleton", "Take"]
