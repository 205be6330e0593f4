"""A query's motion on the standard body, from one side, with what the methods need of it."""

from dataclasses import dataclass
from functools import cached_property

from ..arrays import Bools
from ..body.body import Body, other_side
from ..errors import MocapError
from ..features import descriptor, relational
from ..features.parts import single_parts
from .queries import MotionQuery, Poses

MAX_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Target:
    query: MotionQuery
    body: Body
    """The whole motion, mirrored if this side is: the frames around the range give its ends their velocities."""
    first: int
    last: int
    mirrored: bool

    @property
    def frames(self) -> int:
        return self.last - self.first + 1

    @property
    def parts(self) -> frozenset[str]:
        return single_parts(self.query.parts, mirrored=self.mirrored)

    @property
    def still(self) -> bool:
        """Whether only poses count, and not how the body moves through them."""
        return isinstance(self.query, Poses) or self.frames == 1

    @cached_property
    def keyframes(self) -> list[int]:
        """The frames that the user chose, from `first`; empty if none."""
        times = self.query.times if isinstance(self.query, Poses) else getattr(self.query, "keyframes", ())
        return sorted({min(max(self.body.frame(time), self.first), self.last) - self.first for time in times})

    @cached_property
    def rows(self) -> descriptor.Rows:
        """The range's descriptor, a row for every frame."""
        describe = descriptor.describe_poses if self.still else descriptor.describe_frames
        return describe(self.body)[self.first : self.last + 1]

    @cached_property
    def bits(self) -> Bools:
        """The range's relational features, (frames, features)."""
        return relational.evaluate(self.body, lone_poses=self.still)[self.first : self.last + 1]

    @cached_property
    def mask(self) -> int:
        """The relational features that may be used: the user's own, or else those of the body parts."""
        if self.query.features:
            return relational.mask_of(map(other_side, self.query.features) if self.mirrored else self.query.features)
        return relational.mask_of(
            feature.name
            for feature in relational.FEATURES
            if feature.parts <= self.parts and not (self.still and feature.measure.moving)
        )


def context_of(body: Body, start: float, end: float) -> Body:
    """A range with what its features depend on: their hold from before it, and their velocities at its end."""
    if end - start > MAX_SECONDS:
        raise MocapError(f"The query is {end - start:.0f} s long. Choose a range of at most {MAX_SECONDS} s.")
    return body.cut(body.frame(start - 5), body.frame(end + 1))


def targets_of(query: MotionQuery, body: Body) -> list[Target]:
    """The query as it is, and its mirror image if that is wanted."""
    body = context_of(body, *query.range)
    first, last = map(body.frame, query.range)
    sides = (False, True) if query.mirror else (False,)
    return [Target(query, body.mirrored() if side else body, first, last, side) for side in sides]
