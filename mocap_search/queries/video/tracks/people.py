"""Linking the poses detected in each frame into people, and choosing one of them."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats, Ints, length
from ....errors import MocapError
from .keypoints import FEWEST_JOINTS, Keypoints, check_range, nobody_in, outside
from .layouts import BONE_METRES, BONES
from .timing import evenly_timed

_MEMORY = 0.5
"""Seconds for which a person who is lost is expected at the same place."""
_FARTHEST = 0.4
"""How far the joints of one person may move between two detections, as a share of the person's size."""
_FULL_STAY = 2.0
"""Seconds that someone must stay for their size to count in full, so that a passer-by is not followed."""


@dataclass(frozen=True, eq=False)
class Detections:
    """The poses detected in some footage: a row for each person in each frame, in the order of frames."""

    times: Floats
    """(frames,): rising seconds, about `fps` a second."""
    fps: float
    frame: Ints
    """(rows,)"""
    points: Floats
    """(rows, 17, 3), as in `Keypoints`."""
    world: Floats | None = None
    size: tuple[int, int] | None = None
    rotation: int = 0

    def between(self, start: float | None, end: float | None, label: str) -> "Detections":
        check_range(start, end, label)
        half = 0.5 / self.fps
        first = 0 if start is None else int(np.searchsorted(self.times, start - half))
        stop = len(self.times) if end is None else int(np.searchsorted(self.times, end + half))
        if first >= stop:
            raise outside(label, self.times[0], self.times[-1])
        rows = slice(*np.searchsorted(self.frame, [first, stop]))
        world = None if self.world is None else self.world[rows]
        frame = self.frame[rows] - first
        return replace(self, times=self.times[first:stop], frame=frame, points=self.points[rows], world=world)


def follow(detections: Detections, person: int | None, label: str) -> Keypoints:
    """Extract the keypoints of the largest person, or of the one who is `person`th from the left."""
    people = _people(detections)
    if not people:
        raise nobody_in(label)
    if person is not None and not 1 <= person <= len(people):
        choice = "1" if len(people) == 1 else f"1 to {len(people)}, counted from the left"
        raise MocapError(f"{label}: there is no person {person}. Choose {choice}.")
    if len(people) > 1:
        people.sort(key=lambda rows: float(np.median(_centres(detections.points[rows])[:, 0])))
        weights = [_scale(detections.points[rows]) * min(len(rows), _FULL_STAY * detections.fps) for rows in people]
        person = person or int(np.argmax(weights)) + 1
    rows = people[(person or 1) - 1]

    def by_frame(values: Floats) -> Floats:
        spread = np.zeros((len(detections.times), 17, 3), np.float32)
        spread[detections.frame[rows]] = values[rows]
        return spread

    world = None if detections.world is None else by_frame(detections.world)
    start = float(detections.times[0])
    keypoints = Keypoints(
        by_frame(detections.points),
        detections.fps,
        start,
        size=detections.size,
        world=world,
        label=label,
        rotation=detections.rotation,
        people=len(people),
    )
    return evenly_timed(keypoints, detections.times)


def sizes(points: Floats) -> Floats:
    """Measure the diagonal of the bounding box of the seen joints of `points` (..., 17, 3)."""
    seen, places = points[..., 2:] > 0, points[..., :2]
    extent = places.max(axis=-2, where=seen, initial=-1e9) - places.min(axis=-2, where=seen, initial=1e9)
    return length(np.maximum(extent, 1e-6))


def apart(some: Floats, others: Floats) -> Floats:
    """Measure the mean joint distance (some, others) between poses, as a share of the larger pose's size."""
    a, b = some[:, None], others[None]
    both = np.minimum(a[..., 2], b[..., 2])
    total = (length(a[..., :2] - b[..., :2]) * both).sum(axis=-1)
    shared = both.sum(axis=-1)
    mean = np.where(shared > 0, total / np.maximum(shared, 1e-9), np.inf)
    shares: Floats = mean / np.maximum(sizes(a), sizes(b))
    return shares


def _scale(points: Floats) -> float:
    """Pixels to the metre, by the bones that are least foreshortened, so that crouching makes nobody smaller."""
    ends = points[:, BONES]
    scales = length(ends[:, :, 0, :2] - ends[:, :, 1, :2]) / BONE_METRES * (ends[..., 2].min(axis=-1) > 0)
    return float(np.median(np.sort(scales, axis=1)[:, -2]))


def _centres(points: Floats) -> Floats:
    centres: Floats = (points[..., :2] * points[..., 2:]).sum(axis=-2) / points[..., 2:].sum(axis=-2)
    return centres


def _people(detections: Detections) -> list[Ints]:
    """List the rows of each person, leaving out those seen only briefly."""
    rows = np.flatnonzero(np.count_nonzero(detections.points[:, 5:, 2], axis=1) >= FEWEST_JOINTS)
    if np.diff(detections.frame[rows]).all():
        return [rows] if len(rows) else []
    tracks = _tracks(detections, rows)
    briefest = min(_MEMORY * detections.fps, max(map(len, tracks)) / 2)
    people: list[list[int]] = []
    for track in (track for track in tracks if len(track) >= briefest):
        # A new track continues the nearest person who has left the picture.
        gone = [rows for rows in people if detections.frame[rows[-1]] < detections.frame[track[0]]]
        if gone:
            last_seen = detections.points[[rows[-1] for rows in gone]]
            gone[int(apart(detections.points[track[:1]], last_seen).argmin())].extend(track)
        else:
            people.append(track)
    return [np.array(rows) for rows in people]


def _tracks(detections: Detections, rows: Ints) -> list[list[int]]:
    """Link poses into unbroken tracks, ordered by start. Each frame's poses join the nearest tracks, nearest first."""
    tracks: list[list[int]] = []
    live: list[list[int]] = []
    when = detections.times[detections.frame]
    memory = max(_MEMORY, 1.5 / detections.fps)
    for together in np.split(rows, np.flatnonzero(np.diff(detections.frame[rows])) + 1):
        now = when[together[0]]
        live = [track for track in live if now - when[track[-1]] <= memory]
        last = [track[-1] for track in live]
        # A track that was seen just now goes before a stale one at the same place.
        costs = apart(detections.points[together], detections.points[last]) + 0.2 * (now - when[last])
        new = dict(enumerate(together.tolist()))
        while costs.size and costs.min() < _FARTHEST + 2 / detections.fps:
            pose, track = divmod(int(costs.argmin()), len(live))
            live[track].append(new.pop(pose))
            costs[pose], costs[:, track] = np.inf, np.inf
        begun = [[row] for row in new.values()]
        tracks += begun
        live += begun
    return tracks
