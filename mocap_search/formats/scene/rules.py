"""Which animations of a scene are takes, and their names and frames. They hold with Blender and without it."""

import math
import re
from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, length
from ...errors import MocapError
from ...motion import Take, kinematics, quaternions
from .. import limits, numbers, performers

GLTF_RATE = 24
"""glTF has no frame rate. Keys that were baked at another one are followed."""
FEWEST_MOVING_OBJECTS = 3
"""Of a tree of objects, for an animation to be its take."""
NO_SKELETON = "it holds no skeleton. Export it again with its armature and animation."
NO_MOVEMENT = "it holds a skeleton but no animation that moves it. Export it again with its animation."
_BASE_LAYER = re.compile(r"(?:.*:)?(?:Base ?(?:Animation|Layer)|Layer ?0*1?|Default)", re.IGNORECASE)
_LEAST_MOVEMENT = 0.01
"""Of the skeleton's size."""


class Timing(NamedTuple):
    """The scene frames at which an animation is sampled, and the take's rate."""

    first: float
    step: float
    frames: int
    fps: float


def timing(first: float, last: float, keys: Floats, fps: float) -> Timing:
    """Choose the samples between two frames of a scene that plays at `fps`. `keys` are the densest curve's frames."""
    if not math.isfinite(last - first):
        raise MocapError("some of its keys have no valid time. Export it again.")
    step = _step(keys, fps)
    return Timing(first, step, math.ceil((last - first) / step - 0.05) + 1, round(fps / step, 6))


def _step(keys: Floats, fps: float) -> float:
    """Scene frames from sample to sample: 1, unless the keys were baked at another rate."""
    gaps = np.diff(keys)
    if len(gaps) < 2 or not 10 <= fps / max(typical := float(np.median(gaps)), 1e-6) <= 1000:
        return 1.0
    regular = gaps[np.abs(gaps / typical - 1) < 0.1]
    if len(regular) < 0.6 * len(gaps) or abs((gap := float(regular.mean())) - round(gap)) < 2e-4:
        return 1.0
    rate = numbers.usual_rate(gap / fps, slack=3e-4 * gap / fps)
    return fps / (rate or fps / gap) if rate or gap < 0.8 else 1.0


def with_stated_frames(take: Take, stated: tuple[float, float] | None, timing: Timing) -> Take:
    """Note on a take the scene frames that its file says it lasts for, if it has keys outside them."""
    if stated:
        start, end = np.clip((np.array(stated) - timing.first) / timing.step, 0, take.frames - 1).round(2).tolist()
        # Exporters often bake a frame more than they state.
        if 1 <= end - start < take.frames - 3:
            return replace(take, stated_frames=(start, end))
    return take


def at_rate(take: Take, fps: float | None) -> Take:
    """Play a take at `fps`, unless that is None, and warn if its file states a shorter span than its keys have."""
    take = replace(take, fps=fps or take.fps)
    limits.check_length(take.frames, len(take.skeleton), take.fps)
    if not take.stated_frames:
        return take
    start, end = (frame / take.fps for frame in take.stated_frames)
    warning = (
        f"{take.name!r} has keys for {take.duration:.2f} s, but is stated to play from {start:.2f} to {end:.2f} s."
    )
    return replace(take, warnings=(*take.warnings, warning))


def gathered(takes: list[Take], problems: list[str], otherwise: str) -> list[Take]:
    """Put a file's problems among its first take's warnings. With no take, raise the first of them, or `otherwise`."""
    if not takes:
        raise MocapError(problems[0] if problems else otherwise)
    return [replace(takes[0], warnings=(*takes[0].warnings, *problems)), *takes[1:]]


def stack_name(action: str, objects: Container[str]) -> str:
    """Name an FBX take by an action such as `Object|Stack|Layer`, without the objects and a base layer."""
    pieces = action.split("|")
    while len(pieces) > 1 and pieces[0] in objects and not (len(pieces) == 2 and _BASE_LAYER.fullmatch(pieces[1])):
        del pieces[0]
    if len(pieces) > 1 and _BASE_LAYER.fullmatch(pieces[-1]):
        del pieces[-1]
    return "|".join(pieces)


def moving_performers(take: Take) -> list[Take]:
    """Split a take by performer, and leave out those that do not move."""
    if not _leaves_rest(take):
        return []
    return [each for each in performers.split(take) if each is take or _leaves_rest(each)]


def _leaves_rest(take: Take) -> bool:
    """Whether the body moves. It does not in an empty take, a bind pose, or a take that moves only a face."""
    skeleton = take.skeleton
    rest_turns, rest_places = skeleton.rest
    size = float(length(np.ptp(rest_places, axis=0)) or length(skeleton.tips).max())
    for frames in (slice(1), slice(None, None, take.frames // 500 + 1)):  # The first frame nearly always tells.
        turns, places = kinematics.to_world(skeleton.parents, take.rotations[frames], take.translations[frames])
        swings = quaternions.rotate(turns, skeleton.tips) - quaternions.rotate(rest_turns, skeleton.tips)
        if max(length(places - rest_places).max(), length(swings).max()) > _LEAST_MOVEMENT * size:
            return True
    return False
