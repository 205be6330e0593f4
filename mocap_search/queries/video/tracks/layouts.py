"""Where COCO's 17 keypoints are in each estimator's list, and the bones between them."""

import numpy as np

from ....features.camera import POINT, POINTS

COCO = list(range(17))
MEDIAPIPE = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
BODY_25 = [0, 16, 15, 18, 17, 5, 2, 6, 3, 7, 4, 12, 9, 13, 10, 14, 11]
COCO_18 = [0, 15, 14, 17, 16, 5, 2, 6, 3, 7, 4, 11, 8, 12, 9, 13, 10]

NAMES = [
    {"L": "left", "R": "right", "": ""}[side] + joint for joint, _, side in (name.partition(".") for name in POINTS)
]
"""As COCO and MediaPipe spell them, without case or separators: "leftwrist"."""

_ALONG = {("shoulder", "elbow"): 0.27, ("elbow", "wrist"): 0.24, ("shoulder", "hip"): 0.5}
_ALONG |= {("hip", "knee"): 0.39, ("knee", "ankle"): 0.39}
_METRES = {("shoulder.L", "shoulder.R"): 0.33, ("hip.L", "hip.R"): 0.2}
_METRES |= {(f"{a}.{side}", f"{b}.{side}"): metres for (a, b), metres in _ALONG.items() for side in "LR"}
BONES = np.array([(POINT[a], POINT[b]) for a, b in _METRES])
BONE_METRES = np.array(list(_METRES.values()))
"""On an ordinary adult."""
