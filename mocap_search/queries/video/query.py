"""The `Video` query."""

from dataclasses import dataclass, fields
from functools import cached_property

from ... import checks
from ...errors import MocapError, unknown
from ...retrieval.query import MAX_SECONDS, Query
from ..example.query import METHODS, Example
from .lifting import Lifted, lift
from .tracks.cleaning import cleaned
from .tracks.keypoints import Keypoints, longest_appearance

VIDEO_METHODS = (*METHODS, "views")


@dataclass(frozen=True)
class Video(Query):
    """Find motion like that of the person in `keypoints`, from `start` to `end` seconds of the footage.

    If they leave the picture, their longest appearance is used. A single frame, as from a photo, is searched as a pose.

    >>> from mocap_search import starter
    >>> from mocap_search.body import to_body
    >>> from mocap_search.features.camera import points_of
    >>> points = points_of(to_body(starter.make_take("kick")))[..., [0, 2, 1]] * [300, -300, 0] + [640, 700, 1]
    >>> Video(Keypoints(points, fps=24), start=0.5, end=1.5).range
    (0.5, 1.5)
    """

    keypoints: Keypoints
    start: float | None = None
    end: float | None = None
    method: str = "best"
    """One of `Example`'s, for the motion lifted to 3D; or `views`, which compares in 2D (Gupta et al. 2016)."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.keypoints, Keypoints):
            given = type(self.keypoints).__name__
            raise MocapError(f"A video query needs keypoints, such as read_video(file) gives, not a {given}.")
        if checks.text("method", self.method) not in VIDEO_METHODS:
            raise unknown("method", self.method, VIDEO_METHODS)
        if self.method == "views" and self.parts:
            raise MocapError("The method 'views' compares whole bodies. Use another for body parts.")
        for name in ("start", "end"):
            if getattr(self, name) is not None:
                self._set(name, checks.number(name, getattr(self, name)))
        if (seconds := self._appearance.end - self._appearance.start) > MAX_SECONDS:
            label = self.keypoints.label
            raise MocapError(f"{label}: the query is {seconds:.0f} s long. Choose a range of at most {MAX_SECONDS} s.")

    @property
    def range(self) -> tuple[float, float]:
        """The first and last second of the footage that is used."""
        return self._appearance.start, self._appearance.end

    def example(self) -> Example:
        """Lift the motion to 3D, as an `Example` with this query's filters. Its times are the footage's."""
        shared = {field.name: getattr(self, field.name) for field in fields(Query)}
        return Example(self._lifted.body, method=self.method if self.method in METHODS else "best", **shared)

    @cached_property
    def _appearance(self) -> Keypoints:
        return longest_appearance(self.keypoints.between(self.start, self.end))

    @cached_property
    def _cleaned(self) -> Keypoints:
        return cleaned(self._appearance)

    @cached_property
    def _lifted(self) -> Lifted:
        points = self._cleaned.points
        return lift(points[..., :2], points[..., 2] > 0, self._cleaned.start, self._cleaned.world)
