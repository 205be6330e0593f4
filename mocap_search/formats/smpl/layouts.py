"""Find the motion in an archive, under the names and in the shapes that each tool saves it."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, cross, length, unit
from ...errors import MocapError
from ...motion import Skeleton, kinematics, quaternions, rotations
from .. import limits, mending
from ..files import NoMotion
from . import skeletons
from .archive import Archive
from .skeletons import BODY, SMPL, SMPL_H, SMPL_X

_WHOLE = "pose_world poses pose fullpose pose_aa thetas local_rot_mats"
_BODY = "pose_body body_pose"
_ROOT = "root_orient global_orient root_pose Rh"
_PLACE = "trans_world trans transl translation root_translation body_translation Th cam_trans root_positions"
_HANDS, _LEFT, _RIGHT = (
    "pose_hand hand_pose",
    "left_hand_pose lhand_pose pose_lhand",
    "right_hand_pose rhand_pose pose_rhand",
)
_JAW, _EYES = "pose_jaw jaw_pose", "pose_eye"
_POSITIONS = "posed_joints motion joints"
_WRAPPER = re.compile(r"arr0|body|data|results?|.*(smpl|params).*")
"""Keys under which tools pickle a dictionary of the arrays."""
_REMEDY = (
    'Save plain arrays with numpy.savez: "poses" (frames x 72, 156 or 165 axis-angle values) and "trans" (frames x 3).'
)
_TEXT_RATE, _KIMODO_RATE = 20.0, 30.0
"""That of HumanML3D, which MDM and most other text-to-motion models are trained on, and Kimodo's."""
_BENDS = {"hip": -1, "shoulder": 1}
"""Whether the limb below such a joint bends forwards or backwards."""


@dataclass(frozen=True)
class Motion:
    """One person or several, on one skeleton."""

    skeleton: Skeleton
    rotations: Floats
    """(people, frames, joints, 4): local."""
    places: Floats
    """(people, frames, 3): of the root."""
    usual_fps: float | None = None
    """The rate of the tool that writes this layout, if there is one."""
    warnings: tuple[str, ...] = ()


def find(archive: Archive) -> Motion:
    """Read the motion. Raises NoMotion if the archive is of another kind, and MocapError if it can't be used."""
    # A training set's poses are of unrelated pictures.
    if not archive.has("imgname image_path") and (
        motion := _kimodo(archive) or _parameters(archive) or _positions(archive)
    ):
        return motion
    for name in filter(_WRAPPER.fullmatch, archive.keys()):
        archive.get(name)
    if archive.pickled:
        raise MocapError(f"its {archive.pickled[0]!r} holds Python objects, which are not safe to load. {_REMEDY}")
    raise NoMotion(f"it holds no motion of a body. {_REMEDY}")


def _by_person(values: Floats, inner: int) -> Floats:
    """Reshape to (people, frames, ...), where the last `inner` axes are of one frame."""
    *people, frames = values.shape[: values.ndim - inner] or (1,)
    if frames < 2 or 0 in people:
        raise NoMotion(f"it holds {'one pose' if frames else 'no frames'}, not a motion. Save all frames in one file.")
    limits.check_takes(math.prod(people))
    limits.check_length(frames, SMPL, limits.FASTEST_RATE)
    return mending.usable(values).reshape(-1, frames, *values.shape[values.ndim - inner :])


def _of_matrices(values: Floats) -> Floats:
    return rotations.from_axes(values[..., 0], values[..., 1])


def _turns(values: Floats, counts: tuple[int, ...]) -> Floats | None:
    """Convert axis-angle values or matrices for one of `counts` joints to quaternions (people, frames, joints, 4)."""
    for count in counts:
        for shape in ((count, 3, 3), (count, 3), (3 * count,)):
            if values.shape[-len(shape) :] == shape:
                each = _by_person(values, len(shape))
                return (
                    _of_matrices(each)
                    if len(shape) == 3
                    else rotations.from_rotvec(each.reshape(*each.shape[:2], count, 3))
                )
    return None


def _part(archive: Archive, names: str, joints: int, like: Floats) -> Floats | None:
    """Read the rotations of a few joints, for the people and frames of `like`. None if they have another size."""
    if (values := archive.get(names)) is not None:
        for shape in (like.shape[:2], (1, 1)):  # A hand may have one pose for all frames.
            for inner, convert in (((3,), rotations.from_rotvec), ((3, 3), _of_matrices)):
                if values.size == math.prod((*shape, joints, *inner)):
                    turns = convert(mending.usable(values).reshape(*shape, joints, *inner))
                    return np.broadcast_to(turns, (*like.shape[:2], joints, 4))
    return None


def _parameters(archive: Archive) -> Motion | None:
    """A model's pose and translation, whole or in parts."""
    counts: tuple[int, ...] = (BODY, SMPL, SMPL_H, SMPL_X)
    if (poses := archive.get(_WHOLE)) is None:
        poses, counts = archive.get(_BODY), (BODY - 1, SMPL - 1, BODY)
    if poses is None:
        return None
    if is_mdm := poses.shape[:-1] == (SMPL, 6):
        rows = _by_person(np.moveaxis(poses, -1, 0), 2)  # The first two rows of each matrix.
        turns: Floats | None = quaternions.inverse(rotations.from_axes(rows[..., :3], rows[..., 3:]))
    else:
        turns = _turns(poses, counts)
    if turns is None:
        if archive.has("betas gender trans transl"):
            raise MocapError(f"its poses have the shape {poses.shape}, which is not that of a SMPL body. {_REMEDY}")
        return None
    warnings: list[str] = []
    turns = _with_hands(archive, _with_root(archive, turns, warnings), warnings)
    places = _places(archive, turns, warnings, is_mdm=is_mdm)
    return Motion(skeletons.smpl(turns.shape[2]), turns, places, _TEXT_RATE if is_mdm else None, tuple(warnings))


def _with_root(archive: Archive, turns: Floats, warnings: list[str]) -> Floats:
    lacks_root = turns.shape[2] in (BODY - 1, SMPL - 1)
    if not lacks_root and turns[:, :, 0, 1:].any():  # Some tools leave it at rest in the whole pose.
        return turns
    if (root := _part(archive, _ROOT, 1, turns)) is not None:
        return np.concatenate([root, turns[:, :, not lacks_root :]], axis=2)
    if not lacks_root:
        return turns
    warnings.append("It has no usable global orientation, so the body never turns.")
    return np.concatenate([quaternions.identity(*turns.shape[:2], 1).astype(np.float32), turns], axis=2)


def _with_hands(archive: Archive, turns: Floats, warnings: list[str]) -> Floats:
    if turns.shape[2] > SMPL or not archive.has(f"{_HANDS} {_LEFT} {_RIGHT}"):
        return turns
    both, left, right = (_part(archive, *part, turns) for part in ((_HANDS, 30), (_LEFT, 15), (_RIGHT, 15)))
    hands = [both] if both is not None else [left, right] if left is not None and right is not None else []
    if not hands:
        warnings.append("Its fingers were left out, as they are not 15 rotations for each hand.")
        return turns
    face = []
    if (jaw := _part(archive, _JAW, 1, turns)) is not None:
        eyes = _part(archive, _EYES, 2, turns)
        face = [jaw, quaternions.identity(*turns.shape[:2], 2).astype(np.float32) if eyes is None else eyes]
    return np.concatenate([turns[:, :, :BODY], *face, *hands], axis=2)


def _places(archive: Archive, turns: Floats, warnings: list[str], *, is_mdm: bool) -> Floats:
    shape = (*turns.shape[:2], 3)
    if (places := archive.get(_PLACE)) is None:
        warnings.append("It has no usable translation, so the body stays in one place.")
        return np.zeros(shape, np.float32)
    places = places.T if is_mdm else places
    if places.size != math.prod(shape) or places.shape[-1] != 3:
        raise MocapError(f"it has {shape[1]} frames of poses, but translations of the shape {places.shape}. {_REMEDY}")
    placed = mending.usable(places).reshape(shape)
    scaling = archive.get("smpl_scaling")  # AIST++.
    if scaling is not None and scaling.size == 1 and 1e-6 < scaling.item() < limits.MAGNITUDE:
        placed = placed / np.float32(scaling.item())
    # A model's origin is in its chest, and the translation moves that. The pelvis does not turn about it.
    below = 0 if is_mdm or archive.has("root_positions") else 0.35 if turns.shape[2] == SMPL_X else 0.22
    pelvis: Floats = placed - np.array([0, below, 0], np.float32)
    return pelvis


def _kimodo(archive: Archive) -> Motion | None:
    """World positions and rotations, from which the skeleton is measured."""
    if (places := archive.get("posed_joints")) is None or (world := archive.get("global_rot_mats")) is None:
        return None
    if places.ndim < 3 or world.shape != (*places.shape[:-1], 3, 3) or places.shape[-1] != 3:
        raise MocapError("its posed_joints and global_rot_mats do not match. Export it again.")
    if (joints := places.shape[-2]) not in (BODY, *skeletons.KIMODO):
        raise MocapError(f"it has {joints} joints, which is none of Kimodo's skeletons. Export it as BVH.")
    skeleton, places = skeletons.kimodo(joints), _by_person(places, 2)
    turns, offsets = kinematics.to_local(skeleton.parents, _of_matrices(_by_person(world, 3)), places)
    return Motion(_measured(skeleton, offsets), turns, places[:, :, 0], _KIMODO_RATE)


def _measured(skeleton: Skeleton, offsets: Floats) -> Skeleton:
    """Give a skeleton the median of its joints' `offsets` (people, frames, joints, 3)."""
    typical = np.median(np.nan_to_num(offsets), axis=(0, 1)).astype(np.float64)
    return replace(skeleton, offsets=typical * (skeleton.parents >= 0)[:, None])


def _positions(archive: Archive) -> Motion | None:
    """The positions of SMPL's joints alone, as text-to-motion models give them."""
    if (values := archive.get(_POSITIONS)) is None or values.ndim < 3:
        return None
    if values.shape[-3:-1] in ((BODY, 3), (SMPL, 3)):  # MDM has the frames last.
        values = np.moveaxis(values, -1, -3)
    if values.shape[-2:] not in ((BODY, 3), (SMPL, 3)):
        return None
    places, rest = _by_person(values, 2)[:, :, :BODY], skeletons.smpl(BODY)
    lengths = np.median(np.nan_to_num(length(places - places[:, :, rest.parents])), axis=(0, 1))[1:]
    sizes = (lengths / length(rest.offsets[1:]))[length(rest.offsets[1:]) > 0.2]
    if not 0 < sizes.max() < 1.6 * sizes.min():  # The joints are in another order.
        return None
    turns, offsets = kinematics.to_local(rest.parents, _aimed(rest, places), places)
    skeleton = replace(_measured(rest, offsets), tips=rest.tips * np.median(sizes))
    return Motion(
        skeleton, turns, places[:, :, 0], _TEXT_RATE, ("It holds no rotations, so the twist of limbs is estimated.",)
    )


def _aimed(rest: Skeleton, places: Floats) -> Floats:
    """Find world rotations (..., joints, 4) that aim each bone at its child, with knees and elbows as hinges."""
    world = np.empty((*places.shape[:-1], 4), np.float32)
    parents, standing = rest.parents.tolist(), rest.rest[1]
    for joint, parent in enumerate(parents):
        below = [child for child, above in enumerate(parents) if above == joint]
        if len(below) == 3:  # The pelvis and the chest: their first child or their last is the spine's.
            left, right, up = below if parent < 0 else below[1:] + below[:1]
            now, before = (
                rotations.from_axes(each[..., left, :] - each[..., right, :], each[..., up, :] - each[..., joint, :])
                for each in (places, standing)
            )
            world[..., joint, :] = rotations.change(before, now)
            continue
        world[..., joint, :] = above = world[..., parent, :]
        if below:
            bone = unit(places[..., below[0], :] - places[..., joint, :])
            turn = quaternions.multiply(
                quaternions.between(quaternions.rotate(above, rest.offsets[below[0]]), bone), above
            )
            if bends := _BENDS.get(rest.names[joint].rpartition("_")[2]):
                # A bent limb shows its twist. A straight one keeps that of the shortest turn.
                lower = unit(places[..., parents.index(below[0]), :] - places[..., below[0], :])
                hinge = unit(cross(rest.offsets[below[0]], np.array([0.0, 0.0, bends])))
                normal = cross(bone, lower)
                normal = normal * length(normal)[..., None] ** 3 + 0.05 * quaternions.rotate(turn, hinge)
                turn = rotations.change(
                    rotations.from_axes(rest.offsets[below[0]], hinge), rotations.from_axes(bone, normal)
                )
            world[..., joint, :] = turn
    return world
