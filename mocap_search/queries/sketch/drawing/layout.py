"""Which strokes of one picture belong together, and the order in which the groups are read."""

from collections.abc import Callable, Sequence

import numpy as np

from ....arrays import Floats
from .loops import ROUND, box_of, loops
from .strokes import diameter, distances, evenly, ink

Group = list[Floats]
_Numbers = list[int]

_TOUCHING = 0.09
"""The widest gap inside a figure, as a share of its size."""
_SCRAP = 0.33
"""A group with less ink than this share of the largest is a loose part of another, or a stray mark."""


def _gaps(strokes: Group) -> Floats:
    """(strokes, strokes): the least distance between each two."""
    samples = np.stack([evenly(stroke, 24) for stroke in strokes])
    flat = samples.reshape(-1, 2)
    return np.array([distances(each, flat).min(axis=0).reshape(len(strokes), -1).min(axis=1) for each in samples])


def _joined(
    groups: list[_Numbers], gaps: Floats, belong: Callable[[_Numbers, _Numbers, float], bool]
) -> list[_Numbers]:
    """Merge groups by single linkage, the nearest first, for as long as any two `belong` together."""
    owner = {number: group for group in groups for number in group}
    order = np.argsort(gaps[pairs := np.triu_indices(len(gaps), 1)], kind="stable")
    nearest = list(zip(pairs[0][order].tolist(), pairs[1][order].tolist(), strict=True))
    refused: set[tuple[int, ...]] = set()
    changed = True
    while changed:
        changed = False
        for one, other in nearest:
            a, b = owner.get(one), owner.get(other)
            if not a or not b or a is b or (pair := (a[0], len(a), b[0], len(b))) in refused:
                continue
            if belong(a, b, gaps[one, other]):
                owner |= dict.fromkeys(both := a + b, both)
                changed = True
            else:
                refused.add(pair)
    return list({group[0]: group for group in owner.values()}.values())


def _clusters(strokes: Group, gaps: Floats) -> list[_Numbers]:
    bounds = [stroke.min(axis=0).tolist() + stroke.max(axis=0).tolist() for stroke in strokes]
    inks = np.array([ink([stroke]) for stroke in strokes])

    def extent(group: _Numbers) -> list[float]:
        left, bottom, right, top = zip(*(bounds[number] for number in group), strict=True)
        return [max(right) - min(left), max(top) - min(bottom)]

    def touch(a: _Numbers, b: _Numbers, gap: float) -> bool:
        # The upper and the lower half of one figure may be further apart than two figures side by side.
        one, other = extent(a), extent(b)
        stacked = extent(a + b)[0] < max(one[0], other[0]) + 0.5 * min(one[0], other[0])
        return bool(gap < _TOUCHING * max(*one, *other) * (2 if stacked else 1))

    groups = _joined([[number] for number in range(len(strokes))], gaps, touch)
    for _ in range(2):
        most, size = max(inks[group].sum() for group in groups), max(max(extent(group)) for group in groups)

        def loose(a: _Numbers, b: _Numbers, gap: float, most: float = most, size: float = size) -> bool:
            return bool(min(inks[a].sum(), inks[b].sum()) < _SCRAP * most and gap < 0.2 * size)

        groups = _joined(groups, gaps, loose)
    return groups


def _by_heads(group: _Numbers, strokes: Group, gaps: Floats) -> list[_Numbers]:
    """Split a group of touching figures into one group for each head."""
    round_ones = [loop for loop in loops([strokes[number] for number in group]) if loop.roughness <= ROUND]
    heads = [loop for loop in round_ones if loop.size > 0.65 * max(each.size for each in round_ones)]
    if len(heads) < 2:
        return [group]
    seeds = {group[min(head.rest)] for head in heads}
    parts = _joined([[number] for number in group], gaps, lambda a, b, _: not (seeds & set(a) and seeds & set(b)))
    inks = [ink([strokes[number] for number in part]) for part in parts]
    return parts if min(inks) > 0.5 * max(inks) else [group]


def _is_ground(stroke: Floats, everything: Floats) -> bool:
    (width, height), (wide, high) = np.ptp(stroke, axis=0), np.ptp(everything, axis=0)
    low = stroke[:, 1].mean() - everything[:, 1].min() < 0.12 * high
    return bool(low and height < 0.12 * width and width > 0.85 * wide and width > 0.55 * high)


def _without_ground(strokes: Sequence[Floats]) -> Group:
    everything = np.concatenate(strokes)
    return [stroke for stroke in strokes if not _is_ground(stroke, everything)] or list(strokes)


def _in_reading_order(groups: list[Group]) -> list[Group]:
    """Sort groups from left to right, and row by row if some lie wholly above others."""
    rows: list[list[Group]] = []
    bottom = np.inf
    for group in sorted(groups, key=lambda each: -np.concatenate(each)[:, 1].max()):
        heights = np.concatenate(group)[:, 1]
        if heights.max() < bottom:
            rows.append([])
        rows[-1].append(group)
        bottom = min(bottom, heights.min())
    across = np.array([(xs.min(), xs.max()) for xs in (np.concatenate(group)[:, 0] for group in groups)])
    across = across[across[:, 0].argsort()]
    if (across[1:, 0] > across[:-1].mean(axis=1)).all():
        rows = [groups]  # A high figure with nothing below it is jumping, not in another row.
    return [group for row in rows for group in sorted(row, key=lambda each: np.concatenate(each)[:, 0].mean())]


def _without_scraps(groups: list[Group]) -> list[Group]:
    most = max(map(ink, groups))
    return _in_reading_order([group for group in groups if ink(group) >= _SCRAP * most])


def boxes_in(strokes: Group) -> list[Floats] | None:
    """Find each box's corners (2, 2), or return None if the picture has anything but boxes."""
    strokes = _without_ground(strokes) if any(box_of([stroke]) is not None for stroke in strokes) else strokes
    size = max(map(diameter, strokes))
    whole = [diameter(stroke) > 0.2 * size and box_of([stroke]) is not None for stroke in strokes]
    groups = [[stroke] for stroke, is_box in zip(strokes, whole, strict=True) if is_box]
    if sides := [stroke for stroke, is_box in zip(strokes, whole, strict=True) if not is_box]:
        groups += [[sides[number] for number in group] for group in _clusters(sides, _gaps(sides))]
    boxes = [box_of(group) for group in _without_scraps(groups)]
    return None if any(box is None for box in boxes) else [box for box in boxes if box is not None]


def figures_in(strokes: Sequence[Floats]) -> list[Group]:
    """Group the strokes by figure, leaving out a ground line and frames around the figures."""
    strokes = _without_ground(strokes)
    size = max(map(diameter, strokes))
    kept = [stroke for stroke in strokes if diameter(stroke) < 0.8 * size or not _frames(stroke, strokes)] or strokes
    gaps = _gaps(kept)
    groups = [part for group in _clusters(kept, gaps) for part in _by_heads(group, kept, gaps)]
    return _without_scraps([[kept[number] for number in group] for group in groups])


def _frames(stroke: Floats, strokes: Sequence[Floats]) -> bool:
    box = box_of([stroke])
    if box is None:
        return False
    inside = [other for other in strokes if other is not stroke and ((box[0] < other) & (other < box[1])).mean() > 0.9]
    return ink(inside) > 0.3 * ink([stroke])
