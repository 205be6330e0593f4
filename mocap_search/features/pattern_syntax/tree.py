"""The syntax tree of a pattern. Times are in Body frames. Nodes compare by identity, which makes them quick keys."""

from dataclasses import dataclass
from typing import Literal

from ..laban import Key


@dataclass(frozen=True)
class Limits:
    """An inclusive range. None leaves that end open."""

    least: int | None = None
    most: int | None = None


@dataclass(frozen=True)
class Lasting:
    frames: Limits


@dataclass(frozen=True, eq=False)
class At:
    frames: Limits
    """Counted from the take's first frame, even if that is a T-pose that the Body leaves out."""


@dataclass(frozen=True, eq=False)
class Beside:
    how: Literal["with", "without", "during"]
    other: "Node"
    slack: int = 0


Clause = Lasting | At | Beside


@dataclass(frozen=True, eq=False)
class Step:
    """A run of frames in which a key has any of `letters`, which are indices into its values."""

    letters: frozenset[int]
    clauses: tuple[Clause, ...] = ()
    wild: bool = False
    """Whether this is `_`, which matches one run of any single value."""


@dataclass(frozen=True, eq=False)
class Series:
    parts: tuple["Part", ...]


@dataclass(frozen=True, eq=False)
class Choice:
    parts: tuple["Part", ...]


@dataclass(frozen=True, eq=False)
class Repeat:
    part: "Part"
    least: int
    most: int | None

    @property
    def copies(self) -> int:
        return max(self.least, 1) if self.most is None else self.most


Part = Step | Series | Choice | Repeat


def steps_in(part: Part) -> int:
    """Count the steps, with repeats written out."""
    if isinstance(part, Step):
        return 1
    return part.copies * steps_in(part.part) if isinstance(part, Repeat) else sum(map(steps_in, part.parts))


@dataclass(frozen=True, eq=False)
class Progression:
    """A regular expression over one key's values."""

    key: Key
    part: Part


@dataclass(frozen=True, eq=False)
class Template:
    name: str
    place: int
    """Where the text names it, for the error if the library has no such template."""


@dataclass(frozen=True, eq=False)
class Not:
    node: "Node"


@dataclass(frozen=True, eq=False)
class Mirrored:
    node: "Node"


@dataclass(frozen=True, eq=False)
class And:
    nodes: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Or:
    nodes: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Filtered:
    node: "Node"
    clauses: tuple[Clause, ...]


@dataclass(frozen=True, eq=False)
class Link:
    node: "Node"
    gap: Limits
    absent: bool = False


@dataclass(frozen=True, eq=False)
class Chain:
    first: "Node"
    links: tuple[Link, ...]


Node = Progression | Template | Not | Mirrored | And | Or | Filtered | Chain
