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
    """The clause `for`, which limits an occurrence's length."""

    frames: Limits


@dataclass(frozen=True, eq=False)
class At:
    """The clause `at`, which limits where in the take an occurrence lies."""

    frames: Limits
    """Counted from the take's first frame, even if that is a T-pose that the Body leaves out."""


@dataclass(frozen=True, eq=False)
class Beside:
    """The clause `with`, `without` or `during`. `slack` is its `within`, in frames."""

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
    """Parts that follow each other."""

    parts: tuple["Part", ...]


@dataclass(frozen=True, eq=False)
class Choice:
    """Parts joined by `|`."""

    parts: tuple["Part", ...]


@dataclass(frozen=True, eq=False)
class Repeat:
    """A part with `?`, `*`, `+` or a count."""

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
    """The quoted name of a saved template."""

    name: str
    place: int
    """Where the text names it, for the error if the library has no such template."""


@dataclass(frozen=True, eq=False)
class Not:
    """The frames in which a node does not hold."""

    node: "Node"


@dataclass(frozen=True, eq=False)
class Mirrored:
    """A node with left and right swapped."""

    node: "Node"


@dataclass(frozen=True, eq=False)
class And:
    """The frames in which all the nodes hold."""

    nodes: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Or:
    """The occurrences of any of the nodes."""

    nodes: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Filtered:
    """The occurrences of a node that pass its clauses."""

    node: "Node"
    clauses: tuple[Clause, ...]


@dataclass(frozen=True, eq=False)
class Link:
    """One `then` of a chain, or `then no` if `absent`."""

    node: "Node"
    gap: Limits
    absent: bool = False


@dataclass(frozen=True, eq=False)
class Chain:
    """A node followed by others."""

    first: "Node"
    links: tuple[Link, ...]


Node = Progression | Template | Not | Mirrored | And | Or | Filtered | Chain
