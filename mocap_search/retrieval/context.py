"""What the search pipeline passes to a kind of query, and what a kind gives to the pipeline."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from ..arrays import Bools
from ..body import Body
from ..errors import MocapError
from ..motion import Take
from ..store.snapshot import Snapshot
from .hits import Hit
from .matches import Matches
from .query import Query
from .quota import Quota
from .tuning import Tuning

Q = TypeVar("Q", bound=Query)


class BodyOf(Protocol):
    def __call__(
        self,
        motion: Take | Body,
        within: tuple[float, float] | None = None,
        *,
        trim: bool = True,
        any_kind: bool = False,
    ) -> Body:
        """Convert a take to a Body, of the library's kind unless `any_kind`. The other options are `to_body`'s."""


@dataclass(frozen=True)
class Context:
    """Everything that belongs to one call on one library. Nothing that outlives the call may keep it."""

    snapshot: Snapshot
    """The snapshot of the library, with this call's progress callback."""
    quota: Quota
    tuning: Tuning
    kinds: "Kinds"
    body_of: BodyOf

    def with_quota(self, limit: int, per_take: int) -> "Context":
        return replace(self, quota=Quota(limit, per_take))

    def budget(self, per_candidate: float) -> int:
        """Scale a budget of `Tuning` by the number of candidates that this call wants."""
        return round(per_candidate * self.quota.ranges)


@dataclass(frozen=True)
class Attachment:
    """A field of a query, such as its motion, that JSON either embeds or gives as the name of a file."""

    field: str
    file_fields: tuple[str, ...]
    """The JSON fields that name the file, and choose from it."""
    what: str
    """What the file is, for error messages."""
    embed: Callable[[Any, dict[str, Any], Callable[[Take], Body]], None]
    """`embed(query, fields, body_of)` adds it to the query's other JSON fields."""
    from_embedded: Callable[[object], object]
    from_file: Callable[[dict[str, Any], Path | None, Mapping[str, Any]], object]
    """`from_file(fields, folder, readers)` reads it, and removes the `file_fields` from `fields`."""


@dataclass(frozen=True)
class QueryKind(Generic[Q]):
    """One row of the table of query kinds."""

    name: str
    """The value of "kind" in JSON."""
    type: type[Q]
    match: Callable[[Context, Q], Matches]
    """Find and score enough matches for the quota. The pipeline applies feedback and filters, and drops overlaps."""
    annotate: Callable[[Context, Q, Sequence[Hit]], list[Hit]] | None = None
    """Add what is too slow to compute for every match, such as the viewpoint, to the hits that will be returned."""
    attachment: Attachment | None = None
    example_lists: tuple[str, ...] = ()
    """Its fields that list examples, besides `right` and `wrong`."""
    filter: tuple[str, Callable[[Context, str, Matches], Bools]] | None = None
    """A text field of every query that this kind interprets, and the test of which matches that text allows."""
    feedback: Callable[[Context, Q, Query], Matches] | None = None
    """For the kind that `right` and `wrong` list: find the matches of one of those, within a query's scope."""
    feedback_adds_matches: Callable[[Q], bool] = lambda query: False
    """Whether matches of the `right` examples may join the query's own. If not, feedback only reorders those."""
    score_digits: int = 4
    """Scores are rounded to this many decimals before they are ranked."""


class Kinds(dict[str, QueryKind[Any]]):
    """The table of query kinds, by name. Filters are applied in its order."""

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __init__(self, *kinds: QueryKind[Any]) -> None:
        super().__init__((kind.name, kind) for kind in kinds)

    def of(self, query: Q) -> QueryKind[Q]:
        """Look up a query's kind. Anything else that a script passes as a query raises MocapError."""
        for kind in self.values():
            if isinstance(query, kind.type):
                return kind
        if isinstance(query, Query):
            raise MocapError(f"A {type(query).__name__} is not a kind of query. Use Browse for filters alone.")
        raise MocapError(f"A {type(query).__name__} is not a query. Wrap a take as Example(take).")
