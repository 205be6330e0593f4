"""The queries that are taken from one motion: `Example` and `Poses`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ... import checks
from ...body import Body
from ...errors import MocapError, unknown
from ...features.laban import key_named
from ...features.relational import mask_of
from ...motion import Take
from ...retrieval.query import Query
from .steps import check_options

METHODS = ("best", "exact", "fuzzy", "keyframes", "keys", "tree")
STIFFNESS = 0.6


@dataclass(frozen=True)
class MotionQuery(Query):
    """A query that is taken from a motion."""

    motion: Take | Body
    _: KW_ONLY
    features: Sequence[str] = ()
    """Match these relational features strictly, in place of ones that are chosen and loosened for you."""
    stiffness: float | Sequence[float] = STIFFNESS
    """How closely the time between keyframes must agree: 1 is exactly, 0 asks only for the order. One, or one a gap."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.motion, Take | Body):
            raise MocapError(f"A query needs one take, such as read(file)[0], not a {type(self.motion).__name__}.")
        self._set("features", checks.texts("features", self.features))
        mask_of(self.features)
        self._set("stiffness", checks.one_or_several("stiffness", self.stiffness, 1))

    @property
    def range(self) -> tuple[float, float]:
        """The first and last second that count."""
        return (0.0, self.motion.duration) if isinstance(self.motion, Take) else (self.motion.start, self.motion.end)

    def _check_inside(self, what: str, first: float, last: float) -> None:
        """Allows a frame too many, as rounding and "frames / rate" give."""
        if isinstance(self.motion, Take):
            name, start, end, slack = self.motion.label, 0.0, self.motion.duration, 1 / self.motion.fps
        else:
            name, start, end, slack = "the motion", self.motion.start, self.motion.end, 0.0
        slack = max(slack, 0.05) + 1e-3
        if first < start - slack or max(first, last) > end + slack:
            raise MocapError(
                f"{what} is outside {name}, which runs from {start:.3g} to {end:.3f} s. Choose times in it."
            )


@dataclass(frozen=True)
class Example(MotionQuery):
    """Find motion like this, from `start` to `end` seconds (by default, all of it)."""

    start: float | None = None
    end: float | None = None
    method: str = "best"
    _: KW_ONLY
    keyframes: Sequence[float] = ()
    """Seconds: the keyframes of the method `keyframes`, in place of ones that are chosen for you."""
    keys: Sequence[str] = ()
    """The motion keys of the method `keys`, in place of ones that are chosen for you."""
    steps: Sequence[str] = ()
    """For the method `fuzzy`: the sets to pass through, each like `knee_bent.R and not foot_raised.R or ...`."""
    mismatches: int = 0
    """How many steps may differ, for `exact` and `fuzzy`."""
    mismatch_at: Sequence[int] = ()
    """Which steps may differ, from 1; by default, any."""
    _is_example = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if checks.text("method", self.method) not in METHODS:
            raise unknown("method", self.method, METHODS)
        for name in ("start", "end"):
            if (seconds := getattr(self, name)) is not None:
                self._set(name, checks.number(name, seconds))
                self._check_inside(f"The {name}, {seconds:g} s,", seconds, seconds)
        start, end = self.range
        if end <= start and (self.start, self.end) != (None, None):
            raise MocapError(f"The range from {start:g} to {end:g} s is empty. Its end must come after its start.")
        self._set("keyframes", tuple(sorted(checks.numbers("keyframes", self.keyframes, start, end))))
        self._set("keys", tuple(key_named(name).name for name in checks.texts("keys", self.keys)))
        self._set("steps", checks.texts("steps", self.steps))
        self._set("mismatches", checks.count("mismatches", self.mismatches, 0))
        places = checks.items("mismatch_at", self.mismatch_at)
        self._set("mismatch_at", tuple(checks.count("mismatch_at", place) for place in places))
        check_options(self.method, self.features, self.steps, self.mismatches, self.mismatch_at)
        for name in ("keyframes", "keys"):
            if getattr(self, name) and self.method != name:
                raise MocapError(f"The method {self.method!r} takes no {name}. Use the method {name!r}.")
        if self.features and self.method not in ("exact", "fuzzy", "keyframes"):
            raise MocapError(f"The method {self.method!r} takes no features. Use 'exact', 'fuzzy' or 'keyframes'.")

    @property
    def range(self) -> tuple[float, float]:
        whole = super().range
        return whole[0] if self.start is None else self.start, whole[1] if self.end is None else self.end


@dataclass(frozen=True)
class Poses(MotionQuery):
    """Find motion that passes through the poses at `times` (seconds) in order, whatever happens between them."""

    times: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("times", tuple(sorted(set(checks.numbers("times", self.times)))))
        if not self.times:
            raise MocapError("'times' is empty. Give the time of at least one pose.")
        self._check_inside("A pose's time", self.times[0], self.times[-1])

    @property
    def range(self) -> tuple[float, float]:
        return self.times[0], self.times[-1]
