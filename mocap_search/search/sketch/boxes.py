"""How far the body's outline is from a row of boxes: the shape key of Kapadia et al. 2013, left ungraded."""

import numpy as np

from ...arrays import Floats, Ints
from ...body.body import Body
from ...features.descriptor import Rows
from ...features.laban.movement import Movement
from ...index.catalog import Catalog
from ...index.derived import Derived
from ...index.runs import Runs, frame_of

_UNIT = 0.025
_FLESH = 0.1
"""Metres that a drawn box has over the joints' own."""
_STEP = 3
_SIDES = 2
_USUAL_SIZE = 1.9
"""Metres along the longest side of any box in a row."""
_SCALES = np.linspace(-0.42, 0.28, 11)
"""Logarithms: a drawing has no size, so each of these is tried."""
_WIDTH, _HEIGHT, _LIFT, _ODD_SIZE, _FROM_THE_SIDE = 0.5, 2.0, 1.0, 0.08, 0.003
_ON_THE_FLOOR = 0.05
"""A box is in the air if it is higher than the lowest by this share of the usual size."""


def _outline(body: Body) -> Floats:
    extents = np.ptp(Movement(body).pose[::_STEP], axis=1)
    clearance = body.positions[::_STEP, :, 2].min(axis=1)
    stored: Floats = np.clip(np.rint(np.column_stack([extents, clearance]) / _UNIT), 0, 127)
    return stored


OUTLINE = Derived("outline", 1, _outline, np.int8, (4,), _STEP, plain=True)
"""The body's width, depth and height, and how far it is off the floor."""


class BoxLooks:
    rough_step, step = 2 * _STEP, _STEP
    fair = 0.04

    def __init__(self, corners: Floats) -> None:
        sizes = corners[:, 1] - corners[:, 0]
        lifts = (corners[:, 0, 1] - corners[:, 0, 1].min()) / sizes.max()
        self.count = len(corners)
        self.sizes = np.log(np.maximum(sizes * _USUAL_SIZE / sizes.max(), 0.25)).astype(np.float32)
        in_rows = lifts.max() > 0.9
        self.lifts = np.where((lifts < _ON_THE_FLOOR) | in_rows, 0, lifts * _USUAL_SIZE).astype(np.float32)

    def rough_rows(self, catalog: Catalog) -> Rows:
        def every_other() -> Rows:
            return np.concatenate([rows[::2] for rows in catalog.arrays(OUTLINE, range(len(catalog.takes)))])

        return catalog.kept(OUTLINE, every_other)

    def rows(self, catalog: Catalog, runs: Runs, counts: Ints) -> Rows:
        pieces = zip(catalog.arrays(OUTLINE, runs.takes.tolist()), frame_of(runs.starts) // _STEP, counts, strict=True)
        return np.concatenate([rows[first : first + count] for rows, first, count in pieces])

    def _costs(self, rows: Rows, scales: Floats) -> Floats:
        """(boxes, scales * sides, rows)"""
        metres = np.ascontiguousarray(rows.T) * np.float32(_UNIT)
        extents = np.log(metres[:3] + np.float32(_FLESH))
        scales = scales.astype(np.float32)[:, None, None]
        widths, heights = self.sizes.T[..., None, None, None] + scales
        # People draw jumps higher than they are.
        lifts = (np.sqrt(metres[3] + 0.05) - np.sqrt(0.6 * self.lifts[:, None, None, None] + 0.05)) ** 2
        costs = _HEIGHT * (extents[2] - heights) ** 2 + 0.5 * _LIFT * lifts + _ODD_SIZE * scales**2
        costs = costs + _WIDTH * (extents[:_SIDES] - widths) ** 2
        costs[:, :, 1] += _FROM_THE_SIDE
        flat: Floats = costs.reshape(self.count, -1, len(rows))
        return flat

    def rough_costs(self, rows: Rows) -> Floats:
        costs: Floats = self._costs(rows, _SCALES[2::2][:4]).min(axis=1)
        return costs

    def costs(self, rows: Rows, firsts: Ints) -> Floats:
        return self._costs(rows, _SCALES)

    def viewpoint(self, rows: Rows, places: Ints, view: int) -> tuple[float, float]:
        return 90.0 * (view % _SIDES), 0.0
