"""Tracking people through footage: they are detected now and then, and followed by their own landmarks between."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from ..tracks.people import Detections
from .crops import Pixels, Square
from .networks import Networks, Pose
from .pictures import FrameStream, Picture

MOST_PEOPLE = 4
_LOOK_EVERY, _LOOK_EVERY_IF_EMPTY = 0.5, 0.1
_LOOK_BACK = 0.6
"""Seconds through which a person is followed backwards from where the detector, which needs a face, found them."""
_MOMENTUM = 0.7
_SAME_PLACE = 0.06
"""A share of the square round a person: about the height of half a head."""


class Tracker:
    """Takes the pictures of a footage in order, and gives everyone who was seen in them."""

    def __init__(self, footage: FrameStream, networks: Networks) -> None:
        self._footage, self._networks = footage, networks
        self._times: list[float] = []
        self._poses: list[list[Pose]] = []
        self._scales: list[float] = []
        self._recent: deque[tuple[Pixels, list[Pose]]] = deque(maxlen=max(round(_LOOK_BACK * footage.fps), 1))
        self._looked = -math.inf
        self._closer_looks: Iterator[Square] | None = None

    def add(self, picture: Picture) -> None:
        pixels, before = picture.pixels, self._poses[-1] if self._poses else []
        present: list[Pose] = []
        for pose in before:
            _admit(_followed(self._networks, pixels, pose), present)
        waited = picture.time - self._looked >= (_LOOK_EVERY if present else _LOOK_EVERY_IF_EMPTY)
        if waited or len(present) < len(before):
            self._looked = picture.time
            whole, *parts = _views(pixels)
            self._closer_looks = self._closer_looks or cycle(parts)
            _look(self._networks, pixels, whole, present, self._recent)
            # The detector misses small figures. A photo has only this one chance.
            for part in parts if self._footage.expected == 1 else [] if present else [next(self._closer_looks)]:
                _look(self._networks, pixels, part, present, self._recent)
        if not self._times:
            self._size, self._rotation = picture.size, picture.rotation
        self._times.append(picture.time)
        self._poses.append(present)
        self._scales.append(max(self._size) / max(pixels.shape[:2]))
        self._recent.appendleft((pixels, present))

    def detections(self) -> Detections:
        """Return the poses found so far. At least one picture must have been added."""
        frame = np.repeat(np.arange(len(self._poses)), [len(present) for present in self._poses])
        poses = [pose for present in self._poses for pose in present]
        points = np.array([pose.points for pose in poses], np.float32).reshape(-1, 17, 3)
        world = np.array([pose.world for pose in poses], np.float32).reshape(-1, 17, 3)
        points[..., :2] *= np.array(self._scales, np.float32)[frame, None, None]
        return Detections(np.array(self._times), self._footage.fps, frame, points, world, self._size, self._rotation)


def _views(pixels: Pixels) -> list[Square]:
    """Return squares to search: the whole picture, then three overlapping parts of it, the middle one first."""
    height, width = pixels.shape[:2]
    middle, longer = complex(width, height) / 2, max(width, height)
    side = min(width, height, 0.7 * longer)
    aside = (longer - side) / 2 * (1 if width >= height else 1j)
    return [Square(middle, longer), *(Square(middle + step * aside, side) for step in (0, -1, 1))]


def _look(
    networks: Networks, pixels: Pixels, view: Square, present: list[Pose], recent: deque[tuple[Pixels, list[Pose]]]
) -> None:
    """Add newcomers to `present`, and to the `recent` pictures, newest first, in which they already were."""
    for square in networks.detect(pixels, view)[: 2 * MOST_PEOPLE]:
        known = any(
            abs(square.centre - pose.square.centre) < 2 * _SAME_PLACE * abs(pose.square.across) for pose in present
        )
        crowded = len(present) >= MOST_PEOPLE
        if known or (crowded and abs(square.across) < 1.3 * min(abs(pose.square.across) for pose in present)):
            continue
        # The detector's square is rough, so the first landmarks only serve to place a better one.
        pose = networks.pose(pixels, square)
        pose = pose and networks.pose(pixels, pose.square)
        if _admit(pose, present):
            for earlier, others in recent:
                pose = pose and _followed(networks, earlier, pose)
                if not _admit(pose, others):
                    break
            if crowded:
                present.remove(min(present, key=lambda pose: abs(pose.square.across)))


def _followed(networks: Networks, pixels: Pixels, last: Pose) -> Pose | None:
    """Find the same person in the next picture, at the position that their velocity predicts."""
    pose = networks.pose(pixels, Square(last.square.centre + _MOMENTUM * last.moved, last.square.across))
    return pose and replace(pose, moved=pose.square.centre - last.square.centre)


def _admit(pose: Pose | None, present: list[Pose]) -> bool:
    """Add a pose unless it is one of those present."""
    if pose is None or any(_same_person(pose, other) for other in present):
        return False
    present.append(pose)
    return True


def _same_person(a: Pose, b: Pose) -> bool:
    """Compare two poses by the head and shoulders only, since two estimates of one person's limbs can differ widely."""
    nose, shoulders = a.points[0, :2] - b.points[0, :2], (a.points[5:7, :2] - b.points[5:7, :2]).mean(axis=0)
    size = max(abs(a.square.across), abs(b.square.across))
    return math.hypot(*nose) + math.hypot(*shoulders) < 2 * _SAME_PLACE * size
