"""The base of all queries: a frozen value that checks its own fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .. import checks
from ..body.body import HUMANOID
from ..body.kinds import BODIES
from ..errors import MocapError, unknown
from ..features.parts import check_parts, single_parts
from ..features.pattern_syntax import parse

MAX_SECONDS = 600
"""The longest motion or footage that a query may hold."""
ANY_BODY = "any"


@dataclass(frozen=True, kw_only=True)
class Query:
    """The options and filters that every kind of query takes, as keyword arguments."""

    parts: Sequence[str] = ()
    """Compare only these body parts; none means the whole body."""
    mirror: bool = True
    """Also find the motion with left and right swapped."""
    right: Sequence[Any] = ()
    """Hits that the user marked right, as the examples that `Library.example` makes. Similar matches rank higher."""
    wrong: Sequence[Any] = ()
    exhaustive: bool = False
    """Rank every range of the library, not only those that the index proposes. Slow; used to measure recall."""

    length: Sequence[float | None] = ()
    """The least and most seconds of a hit; None leaves that end open."""
    speed: Sequence[float | None] = ()
    """The least and most travel over the ground, in metres a second at an adult's size."""
    folder: str = ""
    """Only takes under this folder of the library."""
    tags: Sequence[str] = ()
    """Only ranges that have all these tags or names."""
    favourites: bool = False
    fingers: bool = False
    """Only takes whose fingers move."""
    pairs: bool = False
    """Only takes that have a partner."""
    clean: bool = False
    """Only ranges with no pops and no foot slide."""
    effort: str = ""
    """Only ranges that mostly fit this pattern, such as `sudden and strong`."""
    words: str = ""
    """Only ranges of which these words hold, such as `not walking`."""
    body: str = HUMANOID
    """The takes to search: "humanoid", "creature", "hand" or "any". A query with a motion finds bodies like its own."""
    _compares_fingers = False

    def __post_init__(self) -> None:
        for check, names in (
            (checks.texts, ("parts", "tags")),
            (checks.bounds, ("length", "speed")),
            (checks.text, ("folder", "effort", "words", "body")),
            (checks.flag, ("mirror", "exhaustive", "favourites", "fingers", "pairs", "clean")),
            (checks.items, ("right", "wrong")),
        ):
            for name in names:
                self._set(name, check(name, getattr(self, name)))
        self._set("body", self.body.strip().lower())
        if self.body not in (*BODIES, ANY_BODY):
            raise unknown("body", self.body, (*BODIES, ANY_BODY))
        (check_parts if self._compares_fingers else single_parts)(self.parts)
        if self.effort:
            parse(self.effort)
        if not all(getattr(mark, "_is_example", False) for mark in (*self.right, *self.wrong)):
            raise MocapError("'right' and 'wrong' must list examples, such as library.example(hit) gives.")

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)
