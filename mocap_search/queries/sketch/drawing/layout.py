"""Which strokes of one picture belong together, and the order in which the groups are read."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ....arrays import Floats, slices
from .loops import ROUND, box_of, loops
from .strokes import diameter, evenly, ink, squared_distances

_Group = list[int]
"""The numbers of some strokes."""

_TOUCHING = 0.09
"""The widest gap inside a figure, as a share of its size."""
_LOOSE = 0.2
"""The same for a loose part, such as a head."""
_SCRAP = 0.33
"""A group with less ink than this share of the largest is a loose part of another, or a stray mark."""
_SAMPLES, _STROKES_AT_ONCE = 24, 4


class Picture:
    """The strokes that are drawn at one time."""

    def __init__(self, strokes: Sequence[Floats]) -> None:
        self.strokes = strokes
        self._inks, self._sizes = [ink([stroke]) for stroke in strokes], [*map(diameter, strokes)]
        points, firsts = np.concatenate(strokes), np.cumsum([0, *map(len, strokes[:-1])])
        self._edges = np.hstack([np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)]).tolist()
        self._clustered: dict[tuple[int, ...], list[_Group]] = {}

    def boxes(self) -> list[Floats] | None:
        """Find each box's corners (2, 2), or return None if the picture has anything but boxes."""
        kept = self._without_ground() if self._boxes else range(len(self.strokes))
        size = max(self._sizes[number] for number in kept)
        whole = [number for number in kept if number in self._boxes and self._sizes[number] > 0.2 * size]
        groups = [[number] for number in whole] + self._clusters([number for number in kept if number not in whole])
        boxes = []
        for group in self._without_scraps(groups):
            if (box := box_of(self._strokes_of(group))) is None:
                return None
            boxes.append(box)
        return boxes

    def figures(self) -> list[list[Floats]]:
        """Group the strokes by figure, leaving out a ground line and frames around the figures."""
        drawn = self._without_ground()
        size = max(self._sizes[number] for number in drawn)
        kept = [number for number in drawn if self._sizes[number] < 0.8 * size or not self._frames(number, drawn)]
        groups = [part for group in self._clusters(kept or drawn) for part in self._by_heads(group)]
        return [*map(self._strokes_of, self._without_scraps(groups))]

    def _strokes_of(self, group: _Group) -> list[Floats]:
        return [self.strokes[number] for number in group]

    def _ink(self, group: _Group) -> float:
        return sum(self._inks[number] for number in group)

    def _bounds(self, group: _Group) -> tuple[float, float, float, float]:
        left, bottom, right, top = zip(*[self._edges[number] for number in group], strict=True)
        return min(left), min(bottom), max(right), max(top)

    def _extent(self, group: _Group) -> tuple[float, float]:
        left, bottom, right, top = self._bounds(group)
        return right - left, top - bottom

    @cached_property
    def _boxes(self) -> dict[int, Floats]:
        """The corners of each stroke that is a box by itself."""
        long = [number for number, own in enumerate(self._inks) if own > 1.4 * sum(self._extent([number]))]
        return {number: box for number in long if (box := box_of([self.strokes[number]])) is not None}

    @cached_property
    def _gaps(self) -> list[tuple[float, int, int]]:
        """The least distance between each two strokes, and their numbers, the nearest first."""
        count, size = len(self.strokes), max(self._sizes)
        samples = np.array([evenly(stroke, _SAMPLES) for stroke in self.strokes])
        samples = ((samples - samples[0, 0]) / size).astype(np.float32)
        squares = np.zeros((count, count))
        for some in slices(count, _STROKES_AT_ONCE):
            apart = squared_distances(samples[some].reshape(-1, 2), samples[some.start :].reshape(-1, 2))
            nearest = apart.reshape(-1, _SAMPLES, apart.shape[1]).min(axis=1)
            squares[some, some.start :] = nearest.reshape(len(nearest), -1, _SAMPLES).min(axis=2)
        gaps = (size * np.sqrt(squares)).tolist()
        return sorted((gaps[one][other], one, other) for other in range(count) for one in range(other))

    def _joined(
        self, groups: list[_Group], belong: Callable[[_Group, _Group, float], bool], widest: float = np.inf
    ) -> list[_Group]:
        """Merge groups by single linkage, the nearest first, for as long as any two `belong` together."""
        owner = {number: group for group in groups for number in group}
        links = [(gap, one, other) for gap, one, other in self._gaps if gap < widest and {one, other} <= owner.keys()]
        refused: set[tuple[int, ...]] = set()
        changed = True
        while changed:
            changed = False
            for gap, one, other in links:
                a, b = owner[one], owner[other]
                if a is b or (pair := (a[0], len(a), b[0], len(b))) in refused:
                    continue
                if belong(a, b, gap):
                    owner |= dict.fromkeys(both := a + b, both)
                    changed = True
                else:
                    refused.add(pair)
        return list({group[0]: group for group in owner.values()}.values())

    def _touch(self, a: _Group, b: _Group, gap: float) -> bool:
        # The upper and the lower half of one figure may be further apart than two figures side by side.
        one, other = self._extent(a), self._extent(b)
        if gap < (near := _TOUCHING * max(*one, *other)):
            return True
        return gap < 2 * near and self._extent(a + b)[0] < max(one[0], other[0]) + 0.5 * min(one[0], other[0])

    def _with_loose_parts(self, groups: list[_Group]) -> list[_Group]:
        little, size = _SCRAP * max(map(self._ink, groups)), max(max(self._extent(group)) for group in groups)
        return self._joined(groups, lambda a, b, _: min(self._ink(a), self._ink(b)) < little, _LOOSE * size)

    def _clusters(self, numbers: _Group) -> list[_Group]:
        """Group the strokes that touch. Looking for boxes and for figures mostly asks this of the same strokes."""
        if numbers and tuple(numbers) not in self._clustered:
            widest = 2 * _TOUCHING * max(self._extent(numbers))
            groups = self._joined([[number] for number in numbers], self._touch, widest)
            self._clustered[tuple(numbers)] = self._with_loose_parts(self._with_loose_parts(groups))
        return self._clustered.get(tuple(numbers), [])

    def _by_heads(self, group: _Group) -> list[_Group]:
        """Split a group of touching figures into one group for each head."""
        round_ones = [loop for loop in loops(self._strokes_of(group)) if loop.roughness <= ROUND]
        heads = [loop for loop in round_ones if loop.size > 0.65 * max(each.size for each in round_ones)]
        if len(heads) < 2:
            return [group]
        seeds = {group[min(head.rest)] for head in heads}
        parts = self._joined([[number] for number in group], lambda a, b, _: not (seeds & {*a} and seeds & {*b}))
        inks = [*map(self._ink, parts)]
        return parts if min(inks) > 0.5 * max(inks) else [group]

    def _without_ground(self) -> _Group:
        everything = list(range(len(self.strokes)))
        bottom, (wide, high) = self._bounds(everything)[1], self._extent(everything)

        def is_ground(number: int) -> bool:
            width, height = self._extent([number])
            is_long = width > max(height / 0.12, 0.85 * wide, 0.55 * high)
            return is_long and self.strokes[number][:, 1].mean() - bottom < 0.12 * high

        return [number for number in everything if not is_ground(number)] or everything

    def _frames(self, number: int, drawn: _Group) -> bool:
        if number not in self._boxes:
            return False
        low, high = self._boxes[number]
        others = self._strokes_of([other for other in drawn if other != number])
        return ink([each for each in others if ((low < each) & (each < high)).mean() > 0.9]) > 0.3 * self._inks[number]

    def _without_scraps(self, groups: list[_Group]) -> list[_Group]:
        most = max(map(self._ink, groups))
        return self._in_reading_order([group for group in groups if self._ink(group) >= _SCRAP * most])

    def _in_reading_order(self, groups: list[_Group]) -> list[_Group]:
        """Sort groups from left to right, and row by row if some lie wholly above others."""
        rows: list[list[_Group]] = []
        lowest = np.inf
        for group in sorted(groups, key=lambda each: -self._bounds(each)[3]):
            _, bottom, _, top = self._bounds(group)
            if top < lowest:
                rows.append([])
            rows[-1].append(group)
            lowest = min(lowest, bottom)
        across = np.array(sorted(self._bounds(group)[::2] for group in groups))
        if (across[1:, 0] > across[:-1].mean(axis=1)).all():
            rows = [groups]  # A high figure with nothing below it is jumping, not in another row.
        return [group for row in rows for group in sorted(row, key=self._middle)]

    def _middle(self, group: _Group) -> float:
        return float(np.concatenate(self._strokes_of(group))[:, 0].mean())
