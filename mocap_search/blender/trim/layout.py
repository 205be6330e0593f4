"""Lay out the trim bar, and find what is under the pointer. Units are a region's pixels, with y up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...queries.words import AutomaticTag
from ..common import paint
from ..common.paint import Box

BUTTONS = {
    "PLAY": ("", "Pause or play the preview"),
    "SET_IN": ("Set In", "Start the hit at the pose that is shown"),
    "SET_OUT": ("Set Out", "End the hit at the pose that is shown"),
    "GROW": ("Grow", "Extend the hit to the nearest neutral poses"),
    "RESET": ("Reset", "Go back to the range that was found"),
    "MIRROR": ("Mirror", "Swap left and right"),
    "VIEW": ("View", "Move the view so that it shows the whole hit"),
}
"""Each button's label and tooltip."""
TIPS = {name: tip for name, (_, tip) in BUTTONS.items()} | {
    "IN": "Drag to move the hit's start",
    "OUT": "Drag to move the hit's end",
    "TRACK": "Drag to scrub through the take. The words are the actions that were recognised in it",
    "OVERVIEW": "The whole take. Drag to scrub through it",
    "BACK": "The selected hit in its take",
}
LANES = 3
_ZOOMED_SECONDS = 20.0


@dataclass(frozen=True)
class Track:
    """A box that shows seconds `start` to `end` of a take."""

    box: Box
    start: float
    end: float

    def x(self, seconds: float) -> float:
        return self.box.left + (seconds - self.start) / max(self.end - self.start, 1e-6) * self.box.width

    def seconds(self, x: float) -> float:
        return self.start + (x - self.box.left) / max(self.box.width, 1) * (self.end - self.start)

    def part(self, start: float, end: float) -> Box:
        """Return the box for some seconds, cut to the track."""
        left, right = np.clip([self.x(start), self.x(end)], self.box.left, self.box.right).tolist()
        return Box(left, self.box.bottom, right, self.box.top)


@dataclass(frozen=True)
class Layout:
    box: Box
    buttons: dict[str, Box]
    handles: dict[str, Box]
    """Those of "IN" and "OUT" that are on the track. Each lies outside the hit, so that they never overlap."""
    track: Track
    overview: Track | None
    """The whole take, if the track shows only a part."""

    def uncovered(self, box: Box, width: float) -> Box:
        """Return the first part of a box that no handle covers and that is `width` wide, or else the widest."""
        parts = [box]
        for handle in self.handles.values():
            sides = (
                (replace(part, right=min(part.right, handle.left)), replace(part, left=max(part.left, handle.right)))
                for part in parts
            )
            parts = [side for pair in sides for side in pair]
        return max(parts, key=lambda part: min(part.width, width))

    def part_at(self, x: float, y: float) -> str | None:
        """Name what is at a pixel, as `TIPS` does."""
        parts = self.buttons | {name: box.inset(-3) for name, box in self.handles.items()} | {"TRACK": self.track.box}
        parts |= {"OVERVIEW": self.overview.box.inset(-2)} if self.overview else {}
        return next((name for name, box in (parts | {"BACK": self.box}).items() if box.holds(x, y)), None)


def window(take: tuple[float, float], hit: tuple[float, float], centre: float) -> tuple[float, float]:
    """Choose the seconds that the track shows: the whole take, unless the hit would be too small to trim."""
    span = max(_ZOOMED_SECONDS, 2 * (hit[1] - hit[0]))
    if take[1] - take[0] <= 1.5 * span:
        return take
    start = min(max(centre - span / 2, take[0]), take[1] - span)
    return start, start + span


def arrange(
    space: Box, take: tuple[float, float], shown: tuple[float, float], hit: tuple[float, float], unit: float
) -> Layout:
    """Lay the bar out along the bottom of `space`. The pairs are seconds: of the take, the track and the hit."""
    pad, grip = 0.3 * unit, 0.45 * unit
    left, right, bottom = space.left + pad + grip, space.right - pad - grip, space.bottom + pad
    overview = Track(Box(left, bottom, right, bottom + 0.45 * unit), *take) if shown != take else None
    bottom += 0.7 * unit * bool(overview)
    track = Track(Box(left, bottom, right, bottom + 0.85 * LANES * unit), *shown)
    top, buttons = track.box.top + pad + unit, {}
    for name, (label, _) in BUTTONS.items():
        width = paint.text_width(label) + 0.8 * unit if label else 1.5 * unit
        if left + width <= right:
            buttons[name], left = Box(left, top - unit, left + width, top), left + width + 0.15 * unit
    edges = {"IN": track.x(hit[0]) - grip, "OUT": track.x(hit[1])}
    handles = {
        name: Box(x, track.box.bottom, x + grip, track.box.top)
        for name, x in edges.items()
        if track.box.left - grip - 1 <= x <= right + 1
    }
    return Layout(Box(space.left, space.bottom, space.right, top + pad), buttons, handles, track, overview)


def in_lanes(tags: Sequence[AutomaticTag]) -> list[tuple[int, AutomaticTag]]:
    """Give the surest tags a lane each, from 0, so that none overlap. Those that find no room are left out."""
    lanes: list[list[AutomaticTag]] = [[] for _ in range(LANES)]
    for tag in sorted(tags, key=lambda each: -each.score):
        free = (lane for lane in lanes if all(tag.end <= other.start or other.end <= tag.start for other in lane))
        next(free, []).append(tag)
    return [(number, tag) for number, lane in enumerate(lanes) for tag in lane]
