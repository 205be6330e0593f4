"""The HIERARCHY section of a BVH file."""

import re
from dataclasses import dataclass, field

from ..errors import MocapError
from . import limits, numbers

_WORD = re.compile(r"(?:#|//)[^\n]*|[{}]|[^\s{}]+")
_NAME = re.compile(r"[^\n]*?(?=\{[^\S\n]*+(?:\n|#|//|OFFSET\s|CHANNELS\s)|\n|\Z)", re.IGNORECASE)
_CHANNEL = re.compile(r"([XYZ])_?(POS|ROT|SCA)[A-Z]*")


@dataclass
class Joint:
    name: str
    parent: int
    offset: list[float] | None = None
    tip: list[float] | None = None
    channels: list[tuple[str, str]] = field(default_factory=list)
    """Axis and kind, such as ("X", "ROT"), in the order of the columns."""


class _Words:
    """The header's words, less comments, with the line that they are on."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self.line = text, 0, 1

    def next(self) -> str:
        """The next word in upper case, or "" at the end."""
        while match := _WORD.search(self._text, self._position):
            self.line += self._text.count("\n", self._position, match.start())
            self._position = match.end()
            if not match[0].startswith(("#", "//")):
                return match[0].upper()
        return ""

    def name(self) -> str:
        match = _NAME.match(self._text, self._position)
        assert match
        self._position = match.end()
        name = " ".join(match[0].split())
        return name[1:-1] if len(name) > 2 and name[0] == name[-1] == '"' else name

    def expect(self, wanted: str) -> None:
        if (word := self.next()) != wanted:
            raise self.error(word, f"'{wanted}'")

    def vector(self) -> list[float]:
        return [numbers.finite(self.next().removesuffix(","), self.line) for _ in range(3)]

    def error(self, word: str, wanted: str) -> MocapError:
        if self._position >= len(self._text) and self._text[-1:].isalnum():
            return MocapError(
                f"line {self.line} breaks off inside the hierarchy: the file is cut short. Copy it again."
            )
        found = f"has {numbers.quoted(word)}" if word else "ends the hierarchy"
        return MocapError(f"line {self.line} {found} where {wanted} should be. Correct it, or export the file again.")


def parse(text: str) -> list[Joint]:
    """The joints of all that precedes MOTION, parents first."""
    has_keyword = re.search("ROOT|JOINT|OFFSET|CHANNELS", text.upper())
    words = _Words(text if has_keyword else "")  # Megabytes of other text would take seconds, word by word.
    while (word := words.next()) != "ROOT":
        if not word:
            raise MocapError("this is not a BVH file: it has no ROOT joint. Export it again as BVH.")
        if word in ("JOINT", "OFFSET", "CHANNELS"):
            raise words.error(word, "ROOT")
    joints: list[Joint] = []
    open_joints: list[int] = []
    while word or open_joints:
        if word == "JOINT" or (word == "ROOT" and not open_joints):
            joints.append(Joint(words.name() or "Bone", open_joints[-1] if open_joints else -1))
            if word == "JOINT" and not open_joints:
                raise MocapError(f"line {words.line} has a JOINT outside its ROOT. Remove the extra '}}' above it.")
            open_joints.append(len(joints) - 1)
            limits.check_bones(len(joints), len(open_joints))
            words.expect("{")
        elif not open_joints:
            if word != "HIERARCHY":
                raise words.error(word, "ROOT or MOTION")
        elif word == "}":
            joint = joints[open_joints.pop()]
            if joint.offset is None and joint.parent >= 0:
                raise words.error(word, f"the OFFSET of {numbers.quoted(joint.name)}")
        else:
            _read_property(words, word, joints[open_joints[-1]], has_children=open_joints[-1] < len(joints) - 1)
        word = words.next()
    return joints


def _read_property(words: _Words, word: str, joint: Joint, *, has_children: bool) -> None:
    if word == "OFFSET" and joint.offset is None:
        joint.offset = words.vector()
    elif word == "CHANNELS" and not joint.channels and not has_children:
        joint.channels = _read_channels(words)
    elif word in ("END", "ENDSITE", "END_SITE"):
        words.name()
        words.expect("{")
        if (word := words.next()) == "OFFSET":
            joint.tip = words.vector()
            word = words.next()
        if word != "}":
            raise words.error(word, "'}'")
    else:
        raise words.error(word, "JOINT, End Site or '}'")


def _read_channels(words: _Words) -> list[tuple[str, str]]:
    count = words.next()
    if count not in tuple("0123456789"):
        raise words.error(count, "a number of channels, from 0 to 9,")
    channels = []
    for _ in range(int(count)):
        word = words.next()
        match = _CHANNEL.fullmatch(word)
        # An axis may be turned about twice (ZXZ), but a second position on it has no meaning.
        if not match or (match[2] != "ROT" and (match[1], match[2]) in channels):
            raise words.error(word, f"one of {count} different channels, such as Xrotation,")
        channels.append((match[1], match[2]))
    return channels
