"""Lines on the ground for the hips to follow."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ...motion.gaps import spans
from ...retarget.easing import blur, fade
from ..plane import Places, flat, heading_of, raised, travelled

_SPACING = 0.04  # a Body's lengths, as are all here
_HAIRPIN, _HAIRPIN_WITHIN = np.radians(125), 0.5


@dataclass(frozen=True, eq=False)
class Route:
    """Hold a line as evenly spaced points (n, 3), in a Body's lengths. Their heights are the ground's."""

    points: Floats

    @staticmethod
    def through(points: Floats) -> "Route":
        along = travelled(flat(points))
        even = np.linspace(0, along[-1], max(round(along[-1] / _SPACING), 1) + 1)
        return Route(np.stack([np.interp(even, along, column) for column in points.T], axis=1))

    @cached_property
    def places(self) -> Places:
        return flat(self.points)

    @cached_property
    def along(self) -> Floats:
        """Distances from the start, in which a slope counts for more, as the steps on it are shorter."""
        steps = np.abs(np.diff(self.places))
        slopes = np.abs(np.diff(blur(self.points[:, 2], 0.25 / _SPACING))) / np.maximum(steps, 1e-9)
        distances: Floats = np.append(0, np.cumsum(steps * np.minimum(1 + 3 * slopes**2, 1.8)))
        return distances

    @property
    def length(self) -> float:
        return float(self.along[-1])

    @cached_property
    def headings(self) -> Floats:
        """Unwrapped, and smoothed over the wobble of a drawn line."""
        return np.unwrap(heading_of(np.gradient(flat(blur(self.points, 0.06 / _SPACING)))))

    def at(self, distances: Floats | float) -> Places:
        places: Places = np.interp(distances, self.along, self.places)
        return places

    def heading(self, distances: Floats | float) -> Floats:
        headings: Floats = np.interp(distances, self.along, self.headings)
        return headings

    def height(self, distances: Floats | float) -> Floats:
        heights: Floats = np.interp(distances, self.along, self.points[:, 2])
        return heights

    def rounded(self, size: float) -> "Route":
        """Smooth over about this length. The ends stay."""
        return Route.through(blur(self.points, size / _SPACING))

    def starting_at(self, place: complex, within: float) -> "Route":
        """Move the line's start to a place near it, and rejoin the line `within` this distance."""
        share = fade(self.along / max(min(within, self.length), 1e-9))
        return Route.through(self.points + raised((place - self.places[0]) * share))

    def turns(self, window: float) -> Floats:
        """Measure the turn (n,) in a window of this length around each point."""
        turns: Floats = np.abs(self.heading(self.along + window / 2) - self.heading(self.along - window / 2))
        return turns

    def legs(self) -> list["Route"]:
        """Cut the line at each hairpin, where one has to stop and turn on the spot."""
        tight = self.turns(0.15)
        cuts = [span.start + int(tight[span].argmax()) for span in spans(self.turns(_HAIRPIN_WITHIN) > _HAIRPIN)]
        ends = [0, *(cut for cut in cuts if 0.2 < self.along[cut] < self.length - 0.2), len(self.points) - 1]
        return [Route(self.points[first : last + 1]) for first, last in pairwise(ends)]
