"""Takes as messages between processes."""

import numpy as np

from ...motion import Skeleton, Take
from ...workers import Message


def to_message(take: Take) -> Message:
    """Pack a take as a message, with its motion as float32."""
    fields = {
        "name": take.name,
        "bones": take.skeleton.names,
        "fps": take.fps,
        "up": take.up,
        "warnings": take.warnings,
        "stated_frames": take.stated_frames,
    }
    arrays = {name: getattr(take.skeleton, name) for name in ("parents", "offsets", "rest_rotations", "tips")}
    motion = {name: np.asarray(getattr(take, name), dtype=np.float32) for name in ("rotations", "translations")}
    return Message({"take": fields}, arrays | motion)


def from_message(message: Message) -> Take:
    """Rebuild a take from `to_message`."""
    fields, arrays = message.fields["take"], message.arrays
    skeleton = Skeleton(
        tuple(fields["bones"]), arrays["parents"], arrays["offsets"], arrays["rest_rotations"], arrays["tips"]
    )
    up, stated = (fields[name] and tuple(fields[name]) for name in ("up", "stated_frames"))
    motion = arrays["rotations"], arrays["translations"]
    warnings = tuple(fields["warnings"])
    return Take(fields["name"], skeleton, fields["fps"], *motion, up=up, warnings=warnings, stated_frames=stated)
