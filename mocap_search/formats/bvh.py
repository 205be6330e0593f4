"""Reading Biovision hierarchy files."""

import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from io import BufferedReader
from itertools import chain, pairwise
from pathlib import Path
from typing import cast

import numpy as np

from ..arrays import Floats, Ints, length
from ..errors import MocapError
from ..motion import Skeleton, Take, quaternions
from ..motion.spilled import SpilledFrames
from . import bvh_hierarchy, files, limits, mending, numbers, performers
from .bvh_hierarchy import Joint

_MOTION = re.compile(r"[\n}][^\S\n]*+MOTION\b:?", re.IGNORECASE)
_SETTING = re.compile(
    r"\s*(?:(?:#|//)[^\n]*|(FRAMES|FRAME[ \t_]*TIME)[ \t]*[:=]?(?:\s*+(?=\S+[ \t]*\n)(?!FRAME)|[ \t]*)(\S*))",
    re.IGNORECASE,
)
_MOST_WORLD_JOINTS = 256
_SPILLED_BYTES, _BLOCK_BYTES = 64 << 20, 8 << 20


@dataclass(frozen=True)
class _Layout:
    """What each column of a row means."""

    skeleton: Skeleton
    width: int
    turns: list[tuple[str, Ints, Ints]]
    """For each rotation order: its bones, and their columns."""
    positions: list[tuple[int, str, list[int]]]
    scales: list[int]


@dataclass
class _Motion:
    """The MOTION section, not yet turned into numbers."""

    rows: list[str]
    lines: list[int]
    fps: float
    declared: int | None
    ends_mid_line: bool
    warnings: list[str]


def read(path: Path, fps: float | None) -> list[Take]:
    """Read a BVH file as one take for each performer. `fps` replaces the rate that it states."""
    notes: list[str] = []
    # The text is given no name here, so that `parse` can free it.
    take = parse(
        files.read_motion(path, notes, check_start=lambda start: _layout(_header(start)[0])), path.stem, fps=fps
    )
    return performers.split(replace(take, warnings=(*notes, *take.warnings)) if notes else take)


def read_spilled(path: Path, fps: float | None) -> list[Take]:
    """Do `read`, but read a large file in blocks, each mended on its own, and keep its frames in temporary files."""
    files.check_size(path, limits.TEXT_BYTES)
    if path.stat().st_size > _SPILLED_BYTES:
        # A file that needs mending across blocks, or must be refused, is read whole.
        with suppress(MocapError), path.open("rb") as stream:
            return performers.split(_in_blocks(stream, path.stem, fps))
    return read(path, fps)


def _in_blocks(stream: BufferedReader, name: str, fps: float | None) -> Take:
    def block() -> bytes:
        return stream.read(_BLOCK_BYTES) + stream.readline(limits.LINE_CHARACTERS)

    decoded = files.decode(data := block(), files.MOTION_CODE_PAGES)
    header, keyword = _header(text := decoded.text)
    layout, warnings, line = _layout(header), list(decoded.notes), 0
    if not keyword or not layout.width or b"\0" in data or not data.endswith(b"\n"):
        raise MocapError("its text cannot be cut into blocks.")
    motion, bones = _split_motion(text, keyword.end(), fps), len(layout.skeleton)
    declared, rotations, translations = motion.declared, SpilledFrames((bones, 4)), SpilledFrames((bones, 3))
    while motion.rows:
        if not (data := block()):
            _drop_cut_row(motion, layout.width)
        limits.check_length(len(rotations) + len(motion.rows), bones, motion.fps)
        take = _take(name, layout, motion)
        rotations.append(take.rotations)
        translations.append(take.translations)
        warnings += take.warnings
        line += text.count("\n")
        text = files.decode(data, files.MOTION_CODE_PAGES).text
        motion = _split_motion(text, 0, motion.fps) if text else replace(motion, rows=[])
        motion.lines = [line + own for own in motion.lines]
        motion.declared = declared and declared - len(rotations)
    if stream.read(1) or not len(rotations):
        raise MocapError("a block has no frames.")
    warnings = [*dict.fromkeys(warnings), *_miscount(declared, len(rotations))]
    arrays = cast(Floats, rotations), cast(Floats, translations)
    return Take(name, layout.skeleton, motion.fps, *arrays, warnings=tuple(warnings))


def _header(text: str) -> tuple[str, re.Match[str] | None]:
    """All that precedes the keyword MOTION, and that keyword."""
    keyword = _MOTION.search(text, 0, limits.HEADER_CHARACTERS)
    return text[: keyword.start() + 1 if keyword else limits.HEADER_CHARACTERS], keyword


def parse(text: str, name: str, *, fps: float | None = None) -> Take:
    """Parse a BVH file's text as one take. `fps` replaces the rate that it states."""
    header, keyword = _header(text)
    layout = _layout(header)
    skeleton, width = layout.skeleton, layout.width
    if not keyword or not width:
        raise MocapError("it holds a skeleton but no MOTION section or channels. Export it again with its animation.")
    motion = _split_motion(text, keyword.end(), fps)
    del text, keyword  # Here and below, large values are freed as early as they can be.
    _regroup(motion, width)
    _drop_cut_row(motion, width)
    if not motion.rows:
        raise MocapError("it holds a skeleton but no motion rows. Export it again with its animation.")
    limits.check_length(len(motion.rows), len(skeleton), motion.fps)
    motion.warnings += _miscount(motion.declared, len(motion.rows))
    return _take(name, layout, motion)


def _miscount(declared: int | None, frames: int) -> list[str]:
    if declared in (None, frames):
        return []
    return [f"The header says {declared} frames, but {frames} are there and were read."]


def _take(name: str, layout: _Layout, motion: _Motion) -> Take:
    skeleton, warnings = layout.skeleton, motion.warnings
    table = numbers.table(motion.rows, motion.lines, layout.width, "the hierarchy declares")
    motion.rows.clear()
    if (np.abs(table[:, layout.scales] - 1) > 1e-3).any():
        warnings.append("Scale channels were ignored.")
    rotations, positions = _rotations(layout, table), [table[:, columns] for *_, columns in layout.positions]
    del table
    translations = _translations(layout, positions, len(rotations))
    take = Take(name, skeleton, motion.fps, rotations, translations, warnings=tuple(warnings))
    take = mending.bridged(take, lambda frame: f"line {motion.lines[frame]}")
    return _with_local_positions(take, [joint for joint, axes, _ in layout.positions if len(axes) == 3])


def _split_motion(text: str, position: int, fps: float | None) -> _Motion:
    declared, frame_time, warnings = None, None, []
    while setting := _SETTING.match(text, position, limits.HEADER_CHARACTERS):
        position = setting.end()
        if setting[1] and setting[1].upper() != "FRAMES":
            frame_time = setting
        elif setting[1]:
            declared = int(setting[2]) if re.fullmatch("[0-9]{1,18}", setting[2]) else None
    first_line = text.count("\n", 0, position) + 1
    if frame_time and not fps:
        fps = numbers.frame_rate(frame_time[2], text.count("\n", 0, frame_time.end()) + 1)
        if abs(fps * numbers.number(frame_time[2], first_line) - 1) > 0.025:
            warnings.append(f"The frame time {frame_time[2]} was taken to mean {fps:g} frames a second.")
    elif not fps:
        raise MocapError(f"no frame time follows line {first_line}. Add a line such as 'Frame Time: 0.033333'.")
    if len(text) > 4 * limits.FRAMES and text.count("\n", position) > 4 * limits.FRAMES:
        limits.check_length(limits.FRAMES + 1, 1, fps)
    rows = text.split("\n")[first_line - 1 :]
    rows[0] = rows[0][position - text.rfind("\n", 0, position) - 1 :]
    kept = [index for index, row in enumerate(rows) if row.lstrip()[:1] not in ("", "#", "/")]
    lines = [first_line + index for index in kept]
    return _Motion([rows[index] for index in kept], lines, fps, declared, not text[-1].isspace(), warnings)


def _regroup(motion: _Motion, width: int) -> None:
    """Where frames are wrapped over several lines or share one, and the count leaves no doubt, give each a row."""
    if len(motion.rows) == 1 and len(values := numbers.words(motion.rows[0])) == (motion.declared or 0) * width:
        motion.rows = [" ".join(values[start : start + width]) for start in range(0, len(values), width)]
        motion.lines *= len(motion.rows)
    if len(motion.rows) < 2 * (motion.declared or math.inf) or len(numbers.words(motion.rows[0])) >= width:
        return
    split = [numbers.words(row) for row in motion.rows]
    ends = np.cumsum([len(row) for row in split])
    wanted = np.arange(1, (motion.declared or 0) + 1) * width
    if ends[-1] == wanted[-1] and np.isin(wanted, ends).all():
        edges = [0, *(np.searchsorted(ends, wanted) + 1).tolist()]
        motion.rows = [" ".join(chain.from_iterable(split[start:end])) for start, end in pairwise(edges)]
        motion.lines = [motion.lines[start] for start in edges[:-1]]


def _drop_cut_row(motion: _Motion, width: int) -> None:
    if len(motion.rows) < 2:
        return
    before, last = (numbers.words(row) for row in motion.rows[-2:])
    is_cut = len(last) < width
    if motion.ends_mid_line and len(last) == len(before) == width:
        # The cut may lie inside the very last number.
        usual, decimals = (len(row[-1].replace(",", ".").partition(".")[2]) for row in (before, last))
        is_cut = last[-1][-1] in "-+eE" or (len(motion.rows) < (motion.declared or 0) and decimals < usual)
    if is_cut:
        motion.rows.pop()
        motion.warnings.append(f"The last row, line {motion.lines.pop()}, is cut short and was dropped.")


@lru_cache(maxsize=8)
def _layout(header: str) -> _Layout:
    """Parse the hierarchy. This is cached: a library's files share a few, and one costs as much as 100 frames."""
    joints = bvh_hierarchy.parse(header)
    skeleton = Skeleton(
        names=mending.unique(joint.name for joint in joints),
        parents=np.array([joint.parent for joint in joints]),
        offsets=np.array([joint.offset or [0.0] * 3 for joint in joints]),
        rest_rotations=quaternions.identity(len(joints)),
        tips=np.array([joint.tip or [0.0] * 3 for joint in joints]),
    )
    by_order: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for joint, order, columns in _columns(joints, "ROT"):
        by_order[order][joint] = columns
    return _Layout(
        skeleton,
        width=sum(len(joint.channels) for joint in joints),
        turns=[(order, np.array(list(group)), np.array(list(group.values()))) for order, group in by_order.items()],
        positions=_columns(joints, "POS"),
        scales=[column for *_, columns in _columns(joints, "SCA") for column in columns],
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


def _rotations(layout: _Layout, table: Floats) -> Floats:
    rotations = np.tile(layout.skeleton.rest_rotations.astype(np.float32), (len(table), 1, 1))
    for order, bones, columns in layout.turns:
        for start in range(0, len(table), numbers.ROWS_AT_ONCE):
            block = slice(start, start + numbers.ROWS_AT_ONCE)
            turns = quaternions.from_euler(table[block, columns] * np.float32(np.pi / 180), order)
            rotations[block, bones if len(bones) < rotations.shape[1] else slice(None)] = turns
    return rotations


def _translations(layout: _Layout, positions: list[Floats], frames: int) -> Floats:
    """Return (frames, bones, 3). Position channels replace the OFFSET, or are added to it if they lie around zero."""
    parents, offsets = layout.skeleton.parents, layout.skeleton.offsets.astype(np.float32)
    translations = np.tile(offsets, (frames, 1, 1))
    moving = {}
    for (joint, letters, _), values in zip(layout.positions, positions, strict=True):
        if values.any():
            moving[joint] = axes = ["XYZ".index(letter) for letter in letters]
            translations[:, joint, axes] = values
    # Limb joints show the file's convention; a root's path says nothing of it.
    limbs = [joint for joint in moving if parents[joint] >= 0 and offsets[joint].any()]
    if not limbs:
        return translations
    sample = np.nan_to_num(translations[:: frames // 32 + 1, limbs])
    near_zero = np.median(length(sample), axis=0) < 0.5 * np.median(length(sample - offsets[limbs]), axis=0)
    if near_zero.sum() > max(len(limbs) / 2, 2):
        for joint, axes in moving.items():
            if parents[joint] >= 0:
                translations[:, joint, axes] += offsets[joint, axes]
    return translations


def _with_local_positions(take: Take, joints: list[int]) -> Take:
    """Convert position channels that hold world positions, as some Vicon exports' do, to the parent's frame."""
    parents, offsets = take.skeleton.parents, take.skeleton.offsets
    frames = slice(None, None, take.frames // 32 + 1)
    joints = [joint for joint in joints if parents[joint] >= 0]
    if not joints:
        return take
    leeway = np.maximum(0.5 * length(offsets), 0.1 * length(offsets).max())
    astray = np.median(length(take.translations[frames] - offsets), axis=0)
    mended = []
    sample = take.picked(frames)

    def seen_from_parent(motion: Take, joint: int) -> Floats:
        turns, places = (values[:, 0] for values in motion.world([int(parents[joint])]))
        return quaternions.rotate(quaternions.inverse(turns), motion.translations[:, joint] - places)

    for joint in [joint for joint in joints if astray[joint] > leeway[joint]][:_MOST_WORLD_JOINTS]:
        error = np.median(length(seen_from_parent(sample, joint) - offsets[joint]))
        if error < min(leeway[joint], astray[joint] / 3):
            take.translations[:, joint] = seen_from_parent(take, joint)  # The sample is a view, and follows.
            mended.append(take.skeleton.names[joint])
    if not mended:
        return take
    warning = f"The position channels of {', '.join(mended[:5])} hold world positions, and were read as such."
    return replace(take, warnings=(*take.warnings, warning))
