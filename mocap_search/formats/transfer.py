"""Takes as messages between processes."""

import numpy as np

from ..motion import Skeleton, Take
from ..workers import Message

_SKELETON_ARRAYS = ("parents", "offsets", "rest_rotations", "tips")


def to_message(take: Take) -> Message:
    fields = {
        "name": take.name,
        "bones": take.skeleton.names,
        "fps": take.fps,
        "up": take.up,
        "warnings": take.warnings,
    }
    arrays = {name: getattr(take.skeleton, name) for name in _SKELETON_ARRAYS}
    motion = {name: np.asarray(getattr(take, name), dtype=np.float32) for name in ("rotations", "translations")}
    return Message({"take": fields}, arrays | motion)


def from_message(message: Message) -> Take:
    fields, arrays = message.fields["take"], message.arrays
    skeleton = Skeleton(tuple(fields["bones"]), *(arrays[name] for name in _SKELETON_ARRAYS))
    up = fields["up"] and tuple(fields["up"])
    motion = arrays["rotations"], arrays["translations"]
    return Take(fields["name"], skeleton, fields["fps"], *motion, up=up, warnings=tuple(fields["warnings"]))
