"""Reading Biovision hierarchy files."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, length
from ..errors import MocapError
from ..motion import Skeleton, Take, quaternions
from . import bvh_hierarchy, limits, mending, numbers
from .bvh_hierarchy import Joint

_MOTION = re.compile(r"(?:^|\})[^\S\n]*MOTION\b:?", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"\s*(?:(?:#|//)[^\n]*|(FRAMES|FRAME[ \t_]*TIME)[ \t]*[:=]?[ \t]*(\S*))", re.IGNORECASE)


@dataclass
class _Motion:
    """The MOTION section, not yet turned into numbers."""

    rows: list[str]
    lines: list[int]
    fps: float
    declared: int | None
    ends_mid_line: bool


def parse(text: str, name: str, *, fps: float | None = None) -> Take:
    """The take in a BVH file's text. `fps` stands in for a missing frame time."""
    keyword = _MOTION.search(text, 0, limits.HEADER_CHARACTERS)
    header = text[: keyword.start() + keyword[0].startswith("}") if keyword else limits.HEADER_CHARACTERS]
    joints = bvh_hierarchy.parse(header)
    width = sum(len(joint.channels) for joint in joints)
    if not keyword or not width:
        raise MocapError("it holds a skeleton but no MOTION section or channels. Export it again with its animation.")
    motion = _split_motion(text, keyword.end(), fps)
    warnings = _drop_cut_row(motion, width)
    if not motion.rows:
        raise MocapError("it holds a skeleton but no motion rows. Export it again with its animation.")
    limits.check_length(len(motion.rows), len(joints), motion.fps)
    if motion.declared not in (None, len(motion.rows)):
        warnings.append(f"The header says {motion.declared} frames, but {len(motion.rows)} are there and were read.")
    table = numbers.table(motion.rows, motion.lines, width, "the hierarchy declares")
    skeleton = _skeleton(joints)
    if any(np.abs(table[:, column] - 1).max() > 1e-3 for *_, found in _columns(joints, "SCA") for column in found):
        warnings.append("Scale channels were ignored.")
    rotations, translations = _rotations(joints, table), _translations(joints, skeleton, table)
    take = Take(name, skeleton, motion.fps, rotations, translations, warnings=tuple(warnings))
    return mending.bridged(take, lambda frame: f"line {motion.lines[frame]}")


def _split_motion(text: str, position: int, fps: float | None) -> _Motion:
    declared, frame_time = None, None
    while setting := _SETTING.match(text, position, limits.HEADER_CHARACTERS):
        position = setting.end()
        if setting[1] and setting[1].upper() != "FRAMES":
            frame_time = setting
        elif setting[1]:
            declared = int(setting[2]) if re.fullmatch("[0-9]{1,18}", setting[2]) else None
    first_line = text.count("\n", 0, position) + 1
    if frame_time and not (fps and re.fullmatch("[0.,]*", frame_time[2])):
        fps = numbers.frame_rate(frame_time[2], text.count("\n", 0, frame_time.end()) + 1)
    elif not fps:
        raise MocapError(f"no frame time follows line {first_line}. Add a line such as 'Frame Time: 0.033333'.")
    if text.count("\n", position) > 4 * limits.FRAMES:
        limits.check_length(limits.FRAMES + 1, 1, fps)
    rows = text.split("\n")[first_line - 1 :]
    rows[0] = rows[0][position - text.rfind("\n", 0, position) - 1 :]
    kept = [index for index, row in enumerate(rows) if row.lstrip()[:1] not in ("", "#") and row[:2] != "//"]
    lines = [first_line + index for index in kept]
    return _Motion([rows[index] for index in kept], lines, fps, declared, ends_mid_line=not text[-1].isspace())


def _drop_cut_row(motion: _Motion, width: int) -> list[str]:
    # A file that stops early and mid-line may have been cut inside its very last number.
    cut_in_number = motion.ends_mid_line and len(motion.rows) < (motion.declared or 0) - 1
    if len(motion.rows) > 1 and (cut_in_number or len(numbers.words(motion.rows[-1])) < width):
        motion.rows.pop()
        return [f"The last row, line {motion.lines.pop()}, is cut short and was dropped."]
    return []


def _skeleton(joints: list[Joint]) -> Skeleton:
    return Skeleton(
        names=mending.unique(joint.name for joint in joints),
        parents=np.array([joint.parent for joint in joints]),
        offsets=np.array([joint.offset or [0.0] * 3 for joint in joints]),
        rest_rotations=quaternions.identity(len(joints)),
        tips=np.array([joint.tip or [0.0] * 3 for joint in joints]),
    )


def _columns(joints: list[Joint], kind: str) -> list[tuple[int, str, list[int]]]:
    """For each joint that has channels of this kind: its index, their axes and their columns."""
    found, first = [], 0
    for index, joint in enumerate(joints):
        places = [place for place, channel in enumerate(joint.channels) if channel[1] == kind]
        if places:
            axes = "".join(joint.channels[place][0] for place in places)
            found.append((index, axes, [first + place for place in places]))
        first += len(joint.channels)
    return found


def _rotations(joints: list[Joint], table: Floats) -> Floats:
    by_order: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for joint, order, columns in _columns(joints, "ROT"):
        by_order[order][joint] = columns
    rotations = np.zeros((len(table), len(joints), 4), dtype=np.float32)
    rotations[..., 0] = 1
    for order, group in by_order.items():
        bones, picked = np.array(list(group)), np.array(list(group.values()))
        for start in range(0, len(table), numbers.ROWS_AT_ONCE):
            block = slice(start, start + numbers.ROWS_AT_ONCE)
            rotations[block, bones] = quaternions.from_euler(table[block, picked] * np.float32(np.pi / 180), order)
    return rotations


def _translations(joints: list[Joint], skeleton: Skeleton, table: Floats) -> Floats:
    """Position channels replace the OFFSET, unless they lie around zero, where they can only be added to it."""
    offsets = skeleton.offsets.astype(np.float32)
    translations = np.tile(offsets, (len(table), 1, 1))
    moving = {}
    for joint, letters, columns in _columns(joints, "POS"):
        if table[:, columns].any():
            moving[joint] = axes = ["XYZ".index(letter) for letter in letters]
            translations[:, joint, axes] = table[:, columns]
    # Limb joints show the file's convention; a root's path says nothing of it.
    limbs = [joint for joint in moving if joints[joint].parent >= 0 and offsets[joint].any()]
    sample = np.nan_to_num(translations[:: len(table) // 32 + 1, limbs])
    near_zero = np.median(length(sample), axis=0) < 0.5 * np.median(length(sample - offsets[limbs]), axis=0)
    if near_zero.sum() > max(len(limbs) / 2, 2):
        for joint, axes in moving.items():
            if joints[joint].parent >= 0:
                translations[:, joint, axes] += offsets[joint, axes]
    return translations
