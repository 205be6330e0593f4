"""MediaPipe's 33 landmarks. It has no file format, so these are the ways in which its results get saved."""

from typing import Any

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ..tracks.layouts import MEDIAPIPE, NAMES
from .records import Frame, field_of, numbers, plain

LANDMARKS = 33
IMAGE_KEYS = (
    "poselandmarks",
    "landmarks",
    "landmark",
    "landmarks2d",
    "imagelandmarks",
    "image",
    "keypoints",
    "pose",
    "poses",
)
WORLD_KEYS = ("poseworldlandmarks", "worldlandmarks", "landmarks3d", "keypoints3d", "world")
_JOINT = {name: joint for joint, names in enumerate(zip(NAMES, map(str, MEDIAPIPE), strict=True)) for name in names}
_PIXELS_A_METRE = 500


def frame_of(content: Any) -> Frame | None:
    """Read a frame from a pose, a list of poses or a result that holds them. Return None for anything else."""
    image, world = _poses(content), None
    if isinstance(content, dict):
        world = _poses(field_of(content, *WORLD_KEYS)) or None
    if image is None and world is None:
        return None
    return frame_from(image or world or [], world)


def frame_from(image: list[Floats], world: list[Floats] | None) -> Frame:
    """Make a frame from poses (17, 4) of x, y, z and visibility."""
    people, worlds = [], [pose[:, :3] for pose in world or []]
    for pose in image:
        placed = np.isfinite(pose[:, :2]).all(axis=1) & pose[:, :2].any(axis=1)
        # Some of MediaPipe's interfaces leave the visibility out, or at 0.
        visibility = np.nan_to_num(pose[:, 3], nan=1) if np.nan_to_num(pose[:, 3]).any() else 1
        in_metres = (
            placed[11:13].all() and np.abs(pose[11, :2] + pose[12, :2]).max() < 0.04 and pose[:, :2].min() < -0.2
        )
        people.append(np.column_stack([pose[:, :2] * (_PIXELS_A_METRE if in_metres else 1), visibility * placed]))
        if in_metres and not world:
            worlds.append(pose[:, :3])
    return Frame(people, worlds if len(worlds) == len(people) else [])


def from_array(values: Floats) -> Floats:
    """Select COCO's joints (..., 17, 4) from landmarks (..., 33, 2 to 5) of x, y, z, visibility and presence."""
    poses = np.full((*values.shape[:-2], 17, 4), np.nan)
    poses[..., : values.shape[-1]] = values[..., MEDIAPIPE, :4]
    return poses


def is_pose(content: Any) -> bool:
    if isinstance(content, dict):
        return any(_is_landmark(value) and _name(key) in _JOINT for key, value in content.items())
    if not isinstance(content, list) or not content:
        return False
    if isinstance(content[0], int | float):
        return len(content) in (LANDMARKS * 2, LANDMARKS * 3, LANDMARKS * 4, LANDMARKS * 5)
    first = next((landmark for landmark in content if landmark is not None), None)
    return _is_landmark(first) and (len(content) == LANDMARKS or isinstance(first, dict))


def _poses(content: Any, depth: int = 0) -> list[Floats] | None:
    if content is None or content in ([], {}):
        return []
    if is_pose(content):
        return [_pose(content)]
    if depth > 3 or not isinstance(content, list | dict):
        return None
    if isinstance(content, dict):
        fields = {plain(key): value for key, value in content.items()}
        held = (_poses(fields[key], depth + 1) for key in IMAGE_KEYS if key in fields)
        return next((poses for poses in held if poses is not None), None)
    people = [_poses(person, depth + 1) for person in content]
    return None if any(poses is None for poses in people) else [pose for poses in people for pose in poses or []]


def _pose(content: Any) -> Floats:
    if isinstance(content, list) and isinstance(content[0], int | float):
        return from_array(numbers(content, "a pose").reshape(LANDMARKS, -1))
    if isinstance(content, dict):
        named = [(_name(key), landmark) for key, landmark in content.items()]
    elif len(content) == LANDMARKS and not any(_label(landmark) in NAMES for landmark in content[:2]):
        named = [(str(index), landmark) for index, landmark in enumerate(content)]
    else:
        named = [(_label(landmark), landmark) for landmark in content]
    pose = np.full((17, 4), np.nan)
    for name, landmark in named:
        if name in _JOINT and landmark is not None:
            values = _values(landmark)
            pose[_JOINT[name], : len(values)] = values
    if not any(name in _JOINT for name, _ in named):
        raise MocapError(f"a pose has {len(content)} unnamed landmarks, not MediaPipe's 33. Save all of the pose's.")
    return pose


def _values(landmark: Any) -> Floats:
    if not _is_landmark(landmark):
        raise MocapError("a landmark has no x and y. Export the keypoints again.")
    if isinstance(landmark, dict):
        sure = (
            landmark.get("visibility", None)
            if "visibility" in landmark
            else field_of(landmark, "v", "vis", "score", "confidence")
        )
        landmark = [*(landmark.get(axis, landmark.get(axis.upper())) for axis in "xyz"), sure]
    values = numbers(landmark[:4], "a landmark")
    if values.ndim != 1:
        raise MocapError("a landmark's x and y are not plain numbers. Export the keypoints again.")
    return values


def _is_landmark(content: Any) -> bool:
    if isinstance(content, dict):
        return ("x" in content and "y" in content) or ("X" in content and "Y" in content)
    return isinstance(content, list) and 2 <= len(content) <= 5 and not isinstance(content[0], list | dict)


def _label(landmark: Any) -> str:
    label = field_of(landmark, "name", "id", "index", "idx", "landmarkid") if isinstance(landmark, dict) else None
    return _name(str(label))


def _name(key: str) -> str:
    return plain(key).removeprefix("pose").removeprefix("landmark")
