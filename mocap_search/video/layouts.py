"""Where COCO's 17 keypoints are in each estimator's list."""

from ..features.camera import POINTS

COCO = list(range(17))
MEDIAPIPE = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
BODY_25 = [0, 16, 15, 18, 17, 5, 2, 6, 3, 7, 4, 12, 9, 13, 10, 14, 11]
COCO_18 = [0, 15, 14, 17, 16, 5, 2, 6, 3, 7, 4, 11, 8, 12, 9, 13, 10]

NAMES = [
    {"L": "left", "R": "right", "": ""}[side] + joint for joint, _, side in (name.partition(".") for name in POINTS)
]
"""As COCO and MediaPipe spell them, without case or separators: "leftwrist"."""
