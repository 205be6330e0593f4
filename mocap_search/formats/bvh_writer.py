"""Writing a take as BVH."""

import io
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats, length
from ..motion import Skeleton, Take, kinematics, quaternions
from . import mending, outputs

_ORDER = "ZXY"
_POSITION = "Xposition Yposition Zposition "
_ROTATION = " ".join(f"{axis}rotation" for axis in _ORDER)


def write_bvh(take: Take, path: str | os.PathLike[str]) -> None:
    """Save a take in its own units, turned Y up if its up axis is known. A failure leaves `path` as it was."""
    take = _with_one_root(_in_world_axes(take))
    skeleton = take.skeleton
    size = float(length(skeleton.offsets).max())
    moves = np.abs(take.translations - skeleton.offsets).max(axis=(0, 2)) > 1e-5 * size
    moves[0] = True
    hierarchy, order = _hierarchy(skeleton, moves)
    angles = np.degrees(np.unwrap(quaternions.to_euler(take.rotations, _ORDER), axis=0))
    channels = np.concatenate([take.translations, angles], axis=-1)
    table = np.concatenate([channels[:, bone, 0 if moves[bone] else 3 :] for bone in order], axis=1)
    text = io.StringIO()
    text.write(f"HIERARCHY\n{hierarchy}MOTION\nFrames: {take.frames}\nFrame Time: {1 / take.fps:.9f}\n")
    np.savetxt(text, table, fmt="%.6f")
    outputs.write_text(Path(path), ".bvh", text.getvalue())


def _in_world_axes(take: Take) -> Take:
    """The same motion on a skeleton whose rest rotations are all the identity, as BVH requires."""
    skeleton, parents = take.skeleton, take.skeleton.parents
    y_up = np.array([0.0, 1.0, 0.0])
    upright = quaternions.between(np.array(take.up or y_up), y_up)
    rest_rotations = quaternions.multiply(upright, skeleton.rest[0])
    rest_positions = quaternions.rotate(upright, skeleton.rest[1])
    unturned = quaternions.identity(len(skeleton))
    turns, positions = take.world()
    rotations, translations = kinematics.to_local(
        parents,
        quaternions.multiply(quaternions.multiply(upright, turns), quaternions.inverse(rest_rotations)),
        quaternions.rotate(upright, positions),
    )
    offsets = kinematics.to_local(parents, unturned, rest_positions)[1]
    flat = Skeleton(skeleton.names, parents, offsets, unturned, quaternions.rotate(rest_rotations, skeleton.tips))
    return replace(take, skeleton=flat, rotations=rotations, translations=translations)


def _with_one_root(take: Take) -> Take:
    old = take.skeleton
    if (old.parents < 0).sum() == 1:
        return take

    def prefixed(values: Floats, first: Floats) -> Floats:
        return np.insert(values, 0, first, axis=-2)

    *names, root = mending.unique([*old.names, "Root"])
    zero, unturned = np.zeros(3), quaternions.identity()
    skeleton = Skeleton(
        (root, *names),
        np.concatenate([[-1], old.parents + 1]),
        prefixed(old.offsets, zero),
        prefixed(old.rest_rotations, unturned),
        prefixed(old.tips, zero),
    )
    rotations, translations = prefixed(take.rotations, unturned), prefixed(take.translations, zero)
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


def _hierarchy(skeleton: Skeleton, moves: Bools) -> tuple[str, list[int]]:
    """The section's text, and the bones in the order that it lists them."""
    lines: list[str] = []
    order: list[int] = []

    def offset(vector: Floats) -> str:
        return "OFFSET " + " ".join(f"{value:.6f}" for value in vector)

    def describe(bone: int, indent: str) -> None:
        order.append(bone)
        name = " ".join(re.sub("[{}]", "_", skeleton.names[bone]).split())
        channels = f"6 {_POSITION}{_ROTATION}" if moves[bone] else f"3 {_ROTATION}"
        heading = f"{'JOINT' if indent else 'ROOT'} {name}"
        own = [heading, "{", f"\t{offset(skeleton.offsets[bone])}", f"\tCHANNELS {channels}"]
        children = np.flatnonzero(skeleton.parents == bone).tolist()
        if not children:
            own += ["\tEnd Site", "\t{", f"\t\t{offset(skeleton.tips[bone])}", "\t}"]
        lines.extend(indent + line for line in own)
        for child in children:
            describe(child, indent + "\t")
        lines.append(indent + "}")

    describe(0, "")
    return "\n".join(lines) + "\n", order
