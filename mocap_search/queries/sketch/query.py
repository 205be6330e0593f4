"""A drawing as a query."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ... import checks
from ...errors import MocapError, unknown
from ...retrieval.query import Query
from .drawing.drawing import HIPS, JOINTS, NECK, Drawing, Figures
from .drawing.understanding import understand

SUBJECTS = ("auto", "figures", "boxes", "path")
_FARTHEST = 1e9

Point = Sequence[float]


@dataclass(frozen=True)
class Sketch(Query):
    """Find motion that passes through the stick figures or boxes of a drawing in order, or travels along its path.

    >>> left_turn = Sketch([[(0, 0), (0, 3), (-3, 3)]], subject="path")
    """

    strokes: Sequence[Sequence[Point]]
    """Each stroke's points as (x, y), y up, in any unit. A path is seen from above, in metres."""
    times: Sequence[float] = ()
    """The second that each stroke shows. What is drawn at one time is read from left to right."""
    _: KW_ONLY
    subject: str = "auto"
    """What the strokes show: `figures`, `boxes` or `path`."""
    joints: Sequence[Sequence[Point | None]] = ()
    """Corrected figures. For each figure in order: nothing, to leave it as it is understood, or its 15 joints: head,
    neck, hips, twice shoulder, elbow, wrist, and twice hip, knee, ankle. None is a joint that is not drawn."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("strokes", tuple(map(_stroke, checks.items("strokes", self.strokes))))
        if not any(self.strokes):
            raise MocapError("'strokes' is empty. Give each stroke's points, such as [[[0, 0], [0, 1]], ...].")
        self._set("times", checks.numbers("times", self.times, -_FARTHEST, _FARTHEST))
        if len(self.times) not in (0, len(self.strokes)):
            raise MocapError(f"'times' must have one for each of {len(self.strokes)} strokes, not {len(self.times)}.")
        if checks.text("subject", self.subject) not in SUBJECTS:
            raise unknown("subject", self.subject, SUBJECTS)
        self._set("joints", tuple(map(_figure, checks.items("joints", self.joints))))


def drawing_of(query: Sketch) -> Drawing:
    """Recognise the query's strokes as figures, boxes or a path, and apply its corrected joints."""
    drawing = understand([np.array(stroke).reshape(-1, 2) for stroke in query.strokes], query.times, query.subject)
    if not any(query.joints):
        return drawing
    count = len(drawing.joints) if isinstance(drawing, Figures) else 0
    if not isinstance(drawing, Figures) or any(query.joints[count:]):
        raise MocapError(f"'joints' corrects more figures than the {count} that the strokes show. Remove the others.")
    joints = drawing.joints.copy()
    for figure, corrected in zip(joints, query.joints, strict=False):
        if corrected:
            figure[:] = [point or (np.nan, np.nan) for point in corrected]
    return replace(drawing, joints=joints)


def _point(name: str, value: object) -> tuple[float, ...]:
    match value:
        case [float(x), float(y)] if abs(x) <= _FARTHEST >= abs(y):  # The usual case, ten times as fast.
            return float(x), float(y)
    if not hasattr(value, "__len__") or len(point := checks.numbers(name, value, -_FARTHEST, _FARTHEST)) != 2:
        raise MocapError(f"{name!r} must hold lists of points, each [x, y], but has {value!r} for a point.")
    return point


def _stroke(points: object) -> tuple[Point, ...]:
    listed = points.tolist() if isinstance(points, np.ndarray) else points
    return tuple([_point("strokes", point) for point in checks.items("strokes", listed)])


def _figure(joints: object) -> tuple[Point | None, ...]:
    points = tuple(None if point is None else _point("joints", point) for point in checks.items("joints", joints))
    if len(points) not in (0, len(JOINTS)):
        raise MocapError(f"A figure of 'joints' must have no points, or {len(JOINTS)}: {', '.join(JOINTS)}.")
    if points and (None in (points[NECK], points[HIPS]) or points[NECK] == points[HIPS]):
        raise MocapError("A figure of 'joints' needs a spine. Give its neck and its hips, apart from each other.")
    return points
