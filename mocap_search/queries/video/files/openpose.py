"""A frame of OpenPose's JSON."""

from typing import Any

from ....arrays import Floats
from ....errors import MocapError
from ..tracks import layouts
from .records import numbers

_LAYOUTS = {25: layouts.BODY_25, 18: layouts.COCO_18, 17: layouts.COCO}
_KEYS = ("pose_keypoints_2d", "pose_keypoints")
"""The second is that of the first versions."""


def is_openpose(frame: Any) -> bool:
    people = frame.get("people") if isinstance(frame, dict) else None
    return isinstance(people, list) and all(isinstance(one, dict) and one.keys() & _KEYS for one in people)


def people_in(frame: dict[str, Any]) -> list[Floats]:
    people = []
    for person in frame["people"]:
        values = numbers(person.get(_KEYS[0]) or person.get(_KEYS[1]) or [], "a person's pose").ravel()
        if len(values) and len(values) / 3 not in _LAYOUTS:
            raise MocapError(f"a pose has {len(values)} values, not 75 or 54. Run OpenPose with BODY_25 or COCO.")
        if len(values):
            people.append(values.reshape(-1, 3)[_LAYOUTS[len(values) // 3]])
    return people
