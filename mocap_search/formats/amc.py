"""Acclaim motion files, as CMU and HDM05 publish them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MocapError
from ..motion import Take, quaternions
from ..names import name_key
from . import asf, files, limits, mending, numbers
from .asf import Acclaim

_USUAL_RATE = 120.0
_RATE_IN_NAME = re.compile(r"(?<![\d.])(\d{2,3}(?:\.\d+)?)[ _-]?(?:fps|hz)(?![a-z])|^HDM_.*_(30|60|120|240)$", re.I)
_PERFORMER = re.compile(r"\d+|HDM_[a-z]+", re.IGNORECASE)


@dataclass
class _Track:
    """One bone's rows."""

    frames: list[int] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


@dataclass
class _Motion:
    keywords: dict[str, _Track] = field(default_factory=lambda: defaultdict(_Track))
    tracks: dict[str, _Track] = field(default_factory=lambda: defaultdict(_Track))
    frame_numbers: list[int] = field(default_factory=list)
    frame_lines: list[int] = field(default_factory=list)


def read(path: Path, fps: float | None) -> list[Take]:
    """Read the take in an AMC file, on the skeleton of its ASF file. `fps` replaces its frame rate."""
    files.check_size(path, limits.TEXT_BYTES)
    skeleton_path = find_skeleton(path)
    if not skeleton_path.is_file():
        raise files.Unavailable(f"its skeleton is missing. Put {skeleton_path.name} in the same folder.")
    with files.blaming(skeleton_path):
        data = files.read_bytes(skeleton_path, recurring=files.SEPARATORS, most=4 * limits.HEADER_CHARACTERS)
        skeleton_text, code_page = files.decode(data, files.MOTION_CODE_PAGES)
        acclaim = asf.parse(skeleton_text)
    notes: list[str] = []
    text = files.read_motion(
        path, notes, check_start=lambda start: _split(start.rpartition("\n")[0], _places(acclaim)), code_page=code_page
    )
    take = parse(text, acclaim, path.stem, fps=fps)
    if name_key(skeleton_path.stem) not in map(name_key, _skeleton_names(path)):
        notes.append(f"{skeleton_path.name} was used as the skeleton, since it is the only one in the folder.")
    return [replace(take, warnings=(*take.warnings, *notes))]


def companions(path: Path) -> list[Path]:
    return [find_skeleton(path)]


def find_skeleton(path: Path) -> Path:
    """Find the ASF file of an AMC file: `01.asf` for `01_02.amc`. If there is none, return where it should be."""
    names = _skeleton_names(path)
    folders = (path.parent, path.absolute().parent.parent)
    for name in names:
        for suffix in (".asf", ".ASF"):
            if (beside := path.with_name(name + suffix)).is_file():
                return beside
    near = [
        {name_key(found.stem): found for found in sorted(folder.glob("[!.]*.[aA][sS][fF]")) if found.is_file()}
        for folder in folders
    ]
    for skeletons in near:
        for name in names:
            if name_key(name) in skeletons:
                return skeletons[name_key(name)]
    performer = next((name for name in names if _PERFORMER.fullmatch(name)), None)
    # A lone skeleton will do, unless the names say that it is another performer's.
    if len(near[0]) == 1 and not (performer and _PERFORMER.fullmatch(next(iter(near[0])))):
        return next(iter(near[0].values()))
    return path.with_name(f"{performer or path.stem}.asf")


def _skeleton_names(path: Path) -> list[str]:
    """The file's own name, then ever shorter beginnings of it, then the name in its header."""
    stem = path.stem
    names = [stem, *(stem[: gap.start()] for gap in reversed(list(re.finditer(r"(?<=.)[-_ .]", stem))))]
    if path.is_file():
        with path.open("rb") as stream:
            stated = re.match(r"#!OML:ASF[ \t]+([^\n\0]+)", files.decode(stream.readline(1024)).text)
        if stated and 0 < len((name := PureWindowsPath(stated[1].strip()).stem).encode()) < 200 and ":" not in name:
            names.append(name)
    return names


def parse(text: str, acclaim: Acclaim, name: str, *, fps: float | None = None) -> Take:
    skeleton = acclaim.skeleton
    places = _places(acclaim)
    motion = _split(text, places)
    warnings = _drop_cut_frame(motion, {bone: len(acclaim.channels[place]) for bone, place in places.items()})
    count, fps = len(motion.frame_numbers), fps or _rate(motion, name)
    limits.check_length(count, len(skeleton), fps)
    in_degrees = ":degrees" in motion.keywords or (acclaim.in_degrees and ":radians" not in motion.keywords)
    rotations = np.tile(skeleton.rest_rotations.astype(np.float32), (count, 1, 1))
    translations = np.tile(skeleton.offsets.astype(np.float32), (count, 1, 1))
    for bone, place in places.items():
        channels, track = acclaim.channels[place], motion.tracks[bone]
        if channels and len(track.rows) < count and ":fully-specified" in motion.keywords:
            warnings.append(f"{numbers.quoted(bone)} is missing from {count - len(track.rows)} frames, and held still.")
        if not track.rows:
            continue
        values = numbers.table(track.rows, track.lines, len(channels), f"the skeleton gives {numbers.quoted(bone)}")
        held = np.maximum(np.searchsorted(track.frames, np.arange(count), side="right") - 1, 0)
        axis = acclaim.axes[place].astype(np.float32)
        rotations[:, place], shifts = _transforms(values[held], channels, axis, in_degrees)
        translations[:, place] += shifts if place else quaternions.rotate(quaternions.inverse(axis), shifts)
        if "l" in channels:
            warnings.append(f"Changes in the length of {numbers.quoted(bone)} were ignored.")
    take = Take(name, skeleton, fps, rotations, translations, warnings=tuple(warnings[:5]))
    return _at_stated_frames(mending.bridged(take, lambda frame: f"line {motion.frame_lines[frame]}"), motion)


def _places(acclaim: Acclaim) -> dict[str, int]:
    return {bone.lower(): place for place, bone in enumerate(acclaim.skeleton.names)}


def _split(text: str, bones: dict[str, int]) -> _Motion:
    if text.count("\n") > limits.BONE_FRAMES:
        raise MocapError(f"it has more than {limits.BONE_FRAMES:,} lines, the limit. Split it into shorter takes.")
    motion, frame = _Motion(), -1
    rows = text.split("\n")
    for line, row in enumerate(rows, 1):
        words = row.split(None, 1)
        if not words or words[0][0] == "#":
            continue
        word = words[0].lower()
        if word in bones and frame >= 0:
            track = motion.tracks[word]
            if track.frames and track.frames[-1] == frame:
                raise MocapError(f"line {line} repeats {numbers.quoted(word)}. Add the frame number that is missing.")
        elif word[0] == ":":
            track = motion.keywords[word]
        elif len(words) == 1 and re.fullmatch("-?[0-9]{1,12}", word):
            frame += 1
            motion.frame_numbers.append(int(word))
            motion.frame_lines.append(line)
            continue
        elif line == len(rows) and frame > 0:
            break  # The file was cut inside a name.
        else:
            wanted = "a bone of the skeleton" if frame >= 0 else "the first frame's number"
            raise MocapError(
                f"line {line} has {numbers.quoted(words[0])} where {wanted} should be. "
                "Check that this is an AMC file, and that its own ASF is beside it."
            )
        track.frames.append(frame)
        track.rows.append(words[1] if len(words) > 1 else "")
        track.lines.append(line)
    if not motion.tracks:
        raise MocapError("it holds no frames. Export or download it again.")
    return motion


def _drop_cut_frame(motion: _Motion, widths: dict[str, int]) -> list[str]:
    last = len(motion.frame_numbers) - 1
    present = {bone: track for bone, track in motion.tracks.items() if track.frames[-1] == last}
    lacks_bones = any(len(track.frames) == last for bone, track in motion.tracks.items() if bone not in present)
    lacks_values = any(len(numbers.words(track.rows[-1])) < widths[bone] for bone, track in present.items())
    if not last or not (lacks_bones or lacks_values or not present):
        return []
    for track in present.values():
        del track.frames[-1], track.rows[-1], track.lines[-1]
    motion.frame_numbers.pop()
    return [f"The last frame, from line {motion.frame_lines.pop()}, is cut short and was dropped."]


def _rate(motion: _Motion, name: str) -> float:
    if stated := motion.keywords.get(":samples-per-second"):
        return numbers.finite(stated.rows[0].strip(), stated.lines[0])
    return rate_in_name(name) or _USUAL_RATE


def rate_in_name(name: str) -> float | None:
    """Find the frame rate that a file's name states, as in "walk_60fps" or "HDM_bd_01-01_01_120"."""
    named = _RATE_IN_NAME.search(name)
    return float(named[1] or named[2]) if named else None


def _transforms(values: Floats, channels: list[str], axis: Floats, in_degrees: bool) -> tuple[Floats, Floats]:
    """A bone's rotations and shifts. Its channels act in the frame `axis`, the first of them innermost."""
    turns = [column for column, channel in enumerate(channels) if channel[0] == "r"][::-1]
    rotations = quaternions.identity(len(values))
    if turns:
        angles = np.radians(values[:, turns]) if in_degrees else values[:, turns]
        rotations = quaternions.from_euler(angles, "".join(channels[column][1].upper() for column in turns))
    shifts = np.zeros((len(values), 3), dtype=np.float32)
    for column, channel in enumerate(channels):
        if channel[0] == "t":
            shifts[:, "xyz".index(channel[1])] = values[:, column]
    rotations[:, 1:] = quaternions.rotate(axis, rotations[:, 1:])
    return rotations, quaternions.rotate(axis, shifts)


def _at_stated_frames(take: Take, motion: _Motion) -> Take:
    """Put each frame where its number says, interpolating any that the numbering skips."""
    stated: Ints = np.array(motion.frame_numbers) - motion.frame_numbers[0]
    steps = np.diff(stated)
    if (steps == 1).all():
        return take
    wrong = (steps < 1) | (steps > max(mending.LONGEST_GAP * take.fps, 2))
    if wrong.any():
        frame = int(wrong.argmax()) + 1
        raise MocapError(
            f"line {motion.frame_lines[frame]} starts frame {motion.frame_numbers[frame]} right after frame "
            f"{motion.frame_numbers[frame - 1]}. Number the frames in order, or split the file there."
        )
    limits.check_length(int(stated[-1]) + 1, len(take.skeleton), take.fps)
    rows = np.interp(np.arange(stated[-1] + 1), stated, np.arange(take.frames))
    warning = f"{len(rows) - take.frames} frames that the numbering skips were filled in from their neighbours."
    return replace(take.at(rows / take.fps, take.fps), warnings=(*take.warnings, warning))
