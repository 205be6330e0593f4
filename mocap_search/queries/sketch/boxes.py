"""Comparing a row of boxes with the body's bounding box: the shape key of Kapadia et al. 2013, not quantised."""

import numpy as np

from ...arrays import Floats, Ints
from ...features.descriptor import Rows
from ...features.sketched import OUTLINE_STEP, OUTLINE_UNIT
from ...indexes.ivf import IvfLists
from ...kernels.intervals import Intervals, concat_ranges
from ...kernels.ragged import Ragged
from ...store.columns import OUTLINE
from ...store.snapshot import Snapshot
from .poses import Viewpoints
from .prefilter import Cells

_FLESH = 0.1
"""Metres by which a drawn box is larger than the joints' bounding box."""
_SIDES = 2
_USUAL_SIZE = 1.9
"""Metres along the longest side of any box in a row."""
_SCALES = np.linspace(-0.36, 0.18, 10, dtype=np.float32)
"""Logarithms: a drawing has no size, so each of these is tried."""
_READINGS = np.array([(1, 1), (0.8, 0.7), (0.6, 0.35)])
"""People exaggerate: how much of the drawn changes in width and in height may be meant."""
_READING_COSTS = np.array([0, 0.002, 0.005], np.float32)
_WIDTH, _HEIGHT, _LIFT, _ODD_SIZE = 0.35, 1.0, 0.6, 0.04
_SLACK, _UNSEEN, _SLIM = 0.3, 0.1, float(np.log(0.55))
"""Many poses have the same wide box. These weights prefer those that fill it and have little depth."""
_SIDE_COSTS = np.array([[0], [0.003]], np.float32)
_ON_THE_FLOOR = 0.05
"""A box is in the air if it is higher than the lowest by this share of the usual size."""
_GRID = np.array([4, 4, 4, 6])
"""A cell's size in width, depth, height and clearance, in `OUTLINE_UNIT`s."""
_GRID_CELLS = (22, 22, 24, 5)


def _cells(outlines: Ragged) -> Cells:
    """List outlines by their cell in a fixed grid. A cell's centroid is the mean of its outlines."""
    columns = np.ascontiguousarray(outlines.rows.T)
    in_grid = np.ravel_multi_index(tuple(columns[:4] // _GRID[:, None].astype(np.int8)), _GRID_CELLS, mode="clip")
    lists = IvfLists.of_used(in_grid)
    centroids = np.rint([np.bincount(lists.assignments, column) / lists.sizes for column in columns])
    return Cells(lists, centroids.T.astype(np.int8), outlines.layout.step)


class BoxScorer:
    """The `PoseScorer` for boxes."""

    rough_step, step = 2 * OUTLINE_STEP, OUTLINE_STEP
    fair, usual_gaps, candidates = 0.05, (0.12, 0.35), 3

    def __init__(self, corners: Floats) -> None:
        sizes = corners[:, 1] - corners[:, 0]
        lifts = (corners[:, 0, 1] - corners[:, 0, 1].min()) / sizes.max()
        self.count = len(corners)
        logs = np.log(np.maximum(sizes * _USUAL_SIZE / sizes.max(), 0.25)).T[..., None]
        usual = logs.mean(axis=1, keepdims=True)
        self.sizes = (usual + (logs - usual) * _READINGS.T[:, None]).astype(np.float32)
        self.roominess = np.interp(np.exp(logs[0]), (0.7, 1.3), (0.15, 1)).astype(np.float32)[..., None, None, None]
        in_rows = lifts.max() > 0.9
        lifts = np.where((lifts < _ON_THE_FLOOR) | in_rows, 0, lifts * _USUAL_SIZE)
        self.clearances = np.array([np.minimum(0.7 * lifts, 0.3), 1.3 * lifts + 0.1], np.float32)

    def cells(self, snapshot: Snapshot) -> Cells:
        return snapshot.cached((Cells, OUTLINE), lambda: _cells(self.rough_rows(snapshot)))

    def rough_rows(self, snapshot: Snapshot) -> Ragged:
        def every_other() -> Rows:
            return np.concatenate([rows[::2] for rows in snapshot.arrays(OUTLINE, range(len(snapshot.takes)))])

        return Ragged(snapshot.cached(OUTLINE, every_other), snapshot.layout(self.rough_step))

    def rows(self, snapshot: Snapshot, ranges: Intervals, step: int) -> Rows:
        addresses = concat_ranges(*ranges.on_rows(step), step)
        if step == self.rough_step:
            return self.rough_rows(snapshot).at(addresses)
        return snapshot.ragged(OUTLINE, np.unique(ranges.takes)).at(addresses)

    def _costs(self, rows: Rows, scales: Floats, readings: slice) -> Floats:
        """(boxes, readings * scales * sides, rows)"""
        metres = np.ascontiguousarray(rows.T) * np.float32(OUTLINE_UNIT)
        extents = np.log(metres[:3] + np.float32(_FLESH))
        widths, heights = self.sizes[:, :, readings, None, None, None] + scales[:, None, None]
        low, high = self.clearances[..., None]
        lifts = _LIFT * (metres[3] - np.clip(metres[3], low, high)) ** 2
        priors = _ODD_SIZE * scales[:, None, None] ** 2 + _READING_COSTS[readings, None, None, None]
        costs = _WIDTH * (extents[:_SIDES] - widths) ** 2
        # Without this weight, a still body would fit the least exaggerated reading.
        weights = (_HEIGHT / _READINGS[readings, 1, None, None, None]).astype(np.float32)
        costs += weights * (extents[2] - heights) ** 2 + lifts[:, None, None, None] + priors
        loose = _SLACK * metres[4:] ** 2 + _UNSEEN * np.maximum(extents[1::-1] - _SLIM, 0) ** 2
        costs += self.roominess * loose + _SIDE_COSTS
        flat: Floats = costs.reshape(self.count, -1, len(rows))
        return flat

    def rough_costs(self, rows: Rows) -> Floats:
        costs: Floats = self._costs(rows, _SCALES[[2, 5, 7]], slice(1, 2)).min(axis=1)
        return costs

    def rough_views(self, rows: Rows, firsts: Ints, step: int) -> Floats:
        return self._costs(rows, _SCALES[1::2], slice(None))

    def costs(self, rows: Rows, firsts: Ints) -> tuple[Floats, Viewpoints]:
        return self._costs(rows, _SCALES, slice(None)), lambda _, views: (views % _SIDES)[:, None] * np.array([90.0, 0])
