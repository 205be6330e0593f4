"""Acclaim skeleton files, which give the channels of an AMC file their meaning."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, unit
from ..errors import MocapError
from ..motion import Skeleton, kinematics, quaternions
from . import limits, numbers

_CHANNELS = ("tx", "ty", "tz", "rx", "ry", "rz", "l")
_REMEDY = "Correct it, or download the skeleton again."

_Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Acclaim:
    """The content of an ASF file."""

    skeleton: Skeleton
    channels: list[list[str]]
    """Each bone's degrees of freedom, in the order of its values."""
    axes: Floats
    """(bones, 4): the frame in which each bone's channels act."""
    in_degrees: bool


@dataclass
class _Bone:
    line: int
    name: str = ""
    direction: list[float] | None = None
    length: float | None = None
    angles: list[float] = field(default_factory=lambda: [0.0] * 3)
    order: str = "XYZ"
    channels: list[str] = field(default_factory=list)


def parse(text: str) -> Acclaim:
    if len(text) > limits.HEADER_CHARACTERS:
        raise MocapError(f"it is larger than {limits.HEADER_CHARACTERS >> 20} MB, the limit for a skeleton.")
    sections = _sections(text)
    if not sections[":bonedata"] or not sections[":hierarchy"]:
        raise MocapError(f"this is not an ASF skeleton: it lacks :bonedata or :hierarchy. {_REMEDY}")
    units = {words[0].lower(): words[-1].lower() for _, words in sections[":units"]}
    in_degrees = not units.get("angle", "deg").startswith("rad")
    root, position = _root(sections[":root"])
    bones, parents = _tree(root, _bones(sections[":bonedata"]), sections[":hierarchy"])
    tips = np.array([unit(np.array(bone.direction or [0.0] * 3)) * (bone.length or 0.0) for bone in bones])
    offsets = np.concatenate([[position], tips[parents[1:]]])
    scale = math.radians(1) if in_degrees else 1.0
    axes = [
        quaternions.from_euler(np.array(bone.angles)[["XYZ".index(axis) for axis in order]] * scale, order)
        for bone in bones
        for order in [bone.order[::-1]]  # The first axis named turns first, so it is innermost.
    ]
    names = tuple(bone.name for bone in bones)
    skeleton = Skeleton(names, np.array(parents), offsets, quaternions.identity(len(bones)), tips)
    limits.check_bones(len(bones), int(kinematics.depths(skeleton.parents).max()))
    return Acclaim(skeleton, [bone.channels for bone in bones], np.array(axes), in_degrees)


def _sections(text: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = defaultdict(list)
    current = ""
    for line, row in enumerate(text.split("\n"), 1):
        words = row.partition("#")[0].split()
        if words and words[0].startswith(":"):
            current, *words = words[0].lower(), *words[1:]
        if words:
            sections[current].append((line, words))
    return sections


def _numbers(words: list[str], count: int, line: int) -> list[float]:
    if len(words) <= count:
        raise MocapError(f"line {line} needs {count} numbers after {numbers.quoted(words[0])}. {_REMEDY}")
    return [numbers.finite(word.removesuffix(","), line) for word in words[1 : count + 1]]


def _order(word: str, line: int) -> str:
    if sorted(word.upper()) != list("XYZ"):
        raise MocapError(f"line {line} has {numbers.quoted(word)} where an order such as XYZ should be. {_REMEDY}")
    return word.upper()


def _channels(words: list[str], line: int) -> list[str]:
    channels = [word.lower() for word in words[1:]]
    if len(set(channels).intersection(_CHANNELS)) != len(channels):
        raise MocapError(f"line {line} may name each of {', '.join(_CHANNELS)} once, and nothing else. {_REMEDY}")
    return channels


def _root(lines: list[_Line]) -> tuple[_Bone, list[float]]:
    root, position = _Bone(0, "root", channels=list(_CHANNELS[:6])), [0.0] * 3
    for line, words in lines:
        match words[0].lower():
            case "order":
                root.channels = _channels(words, line)
            case "axis":
                root.order = _order(words[-1], line)
            case "position":
                position = _numbers(words, 3, line)
            case "orientation":
                root.angles = _numbers(words, 3, line)
    return root, position


def _bones(lines: list[_Line]) -> dict[str, _Bone]:
    """Parse :bonedata into bones, by name in lower case."""
    bones: list[_Bone] = []
    for line, words in lines:
        match words[0].lower():
            case "begin":
                bones.append(_Bone(line))
                limits.check_bones(len(bones))
            case _ if not bones:
                raise MocapError(f"line {line} comes before any bone's 'begin'. {_REMEDY}")
            case "name":
                bones[-1].name = " ".join(words[1:])
            case "direction":
                bones[-1].direction = _numbers(words, 3, line)
            case "length":
                bones[-1].length = _numbers(words, 1, line)[0]
            case "axis":
                bones[-1].angles = _numbers(words, 3, line)
                bones[-1].order = _order(words[4], line) if len(words) > 4 else "XYZ"
            case "dof":
                bones[-1].channels = _channels(words, line)
            case word if not re.match(r"id$|end$|limits|bodymass$|cofmass$|\(", word):
                raise MocapError(f"line {line} has {numbers.quoted(words[0])}, which no bone has. {_REMEDY}")
    named: dict[str, _Bone] = {}
    for bone in bones:
        if not bone.name or bone.direction is None or bone.length is None:
            raise MocapError(f"the bone at line {bone.line} lacks a name, a direction or a length. {_REMEDY}")
        if named.setdefault(bone.name.lower(), bone) is not bone or bone.name.lower() == "root":
            raise MocapError(f"the bone at line {bone.line} repeats the name {numbers.quoted(bone.name)}. {_REMEDY}")
    return named


def _tree(root: _Bone, named: dict[str, _Bone], lines: list[_Line]) -> tuple[list[_Bone], list[int]]:
    """The bones, parents first, and each one's parent."""
    children: dict[str, list[str]] = defaultdict(list)
    unplaced = dict(named)
    for line, words in lines:
        parent, *below = (word.lower() for word in words)
        for child in below:
            if (parent not in named and parent != "root") or not unplaced.pop(child, None):
                raise MocapError(f"line {line} names an unknown bone, or gives one a second parent. {_REMEDY}")
            children[parent].append(child)
    bones, parents = [root], [-1]
    waiting = [(child, 0) for child in reversed(children["root"])]
    while waiting:
        name, above = waiting.pop()
        waiting += [(child, len(bones)) for child in reversed(children[name])]
        bones.append(named[name])
        parents.append(above)
    if len(bones) <= len(named):
        placed = {bone.line for bone in bones}
        stray = next(bone for bone in named.values() if bone.line not in placed)
        raise MocapError(f":hierarchy does not join {numbers.quoted(stray.name)} to the root. {_REMEDY}")
    return bones, parents
