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
    """Relational features that must match exactly. By default the search chooses and loosens its own."""
    stiffness: float | Sequence[float] = STIFFNESS
    """How closely the time between keys must agree, from 1 (exactly) to 0 (only their order). One, or one per gap."""
    _compares_fingers = True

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
        """Refuse times outside the motion. One frame too many is allowed, since rounding often gives that."""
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
    """Find motion that is like a range of another motion.

    `motion` is a take or a Body, on any humanoid skeleton. `start` and `end` are seconds in it, and default to its
    ends. The range may be up to 10 minutes long, and still frames at its ends are ignored. `method` is one of
    `METHODS`: it chooses the candidates, which are all ranked in the same way. The mirror image is searched too, unless
    `mirror` is false.

    >>> from mocap_search import starter
    >>> kick = starter.make_take("kick")
    >>> Example(kick, 0.5, 1.5, parts=["lower"]).range
    (0.5, 1.5)
    >>> Example(kick, method="keyframes", keyframes=[1.2, 0.4], stiffness=0.8).keyframes
    (0.4, 1.2)
    """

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
    """Find motion that passes through key poses in order, as for a blocking pass.

    `times` are the seconds of the keys in `motion`, a take or a Body. Only the poses at those times are read, so the
    keys may be stepped. The search in-betweens them itself, and prefers matches that move in that way. Unusual poses
    count more than plain standing. A hit runs from the first pose to the last, and `stiffness` limits the time between
    them: the default of 0.6 allows from 0.6 to 1 / 0.6 times each gap. A single time searches for one pose.

    >>> from mocap_search import starter
    >>> blocking = Poses(starter.make_take("squat"), [1.0, 0.0, 2.0], stiffness=[0.8, 0.3])
    >>> blocking.times, blocking.range
    ((0.0, 1.0, 2.0), (0.0, 2.0))
    """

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
