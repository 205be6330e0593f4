"""What a search by words reads of a take: its embedding, and the measures behind sides, speeds and ways."""

import numpy as np

from ..arrays import Floats, Ints
from ..features import descriptor
from ..features.descriptor import COLUMNS, Rows
from ..motion.timeline import Timeline
from . import encoder

VERSION = 2
STEP = 2 * encoder.STEP
"""Body frames to a row."""
MEASURES = ("arm", "leg", "turn", "path", "pace", "rise", "forward", "in place")
"""The first four are positive for the left. All but `pace`, a logarithm, are on the scale of log odds."""
UNITS = np.array([1 / 36 if name == "pace" else 1 / 12 for name in MEASURES], np.float32)
PACE_OFFSET = 1.2
BLOCK_ROWS = 5

_ENDS = [f"{joint}{{}}.{side}" for joint in ("wrist", "ankle") for side in "LR"]
_VELOCITIES = np.array([np.arange(descriptor.SIZE)[COLUMNS[end.format("_velocity")]] for end in _ENDS])
_HEIGHTS = [COLUMNS[end.format("")].start + 2 for end in _ENDS]
_ROOT = [COLUMNS["turn"].start, COLUMNS["travel"].start, COLUMNS["travel"].start + 1, COLUMNS["rise"].start]
_REACHES = np.array([*[2] * 8, 3, 3, 3, 4, 6])
"""The rows each way over which limbs, turn, travel, rise and pace are averaged."""


def _means(values: Floats, reaches: Ints, timeline: Timeline) -> Floats:
    """Of each column, over the rows within its reach."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    rows, columns, (first, last) = timeline.frames[:, None], np.arange(values.shape[1]), timeline.ends
    firsts, ends = np.maximum(rows - reaches, first[:, None]), np.minimum(rows + reaches, last[:, None]) + 1
    means: Floats = (sums[ends, columns] - sums[firsts, columns]) / (ends - firsts)
    return means


def _measures(values: Floats, timeline: Timeline) -> Floats:
    speeds = np.sqrt(np.square(np.expm1(np.abs(values[:, _VELOCITIES]))).sum(axis=2))
    root = np.copysign(np.expm1(np.abs(values[:, _ROOT])), values[:, _ROOT])
    means = _means(np.column_stack([speeds, values[:, _HEIGHTS], root, descriptor.pace(values)]), _REACHES, timeline)
    limbs = means[:, :4] + 2 * (means[:, 4:8] + 0.85) ** 2
    left, right = limbs[:, ::2], limbs[:, 1::2]
    turn, across, back, rise, pace = means[:, 8:].T
    return np.column_stack(
        [
            8 * (left - right) / np.maximum(left + right, 1e-9),
            3 * turn,
            2 * turn + 6 * across,
            np.log(np.maximum(pace, 0) + 0.01) + PACE_OFFSET,
            30 * rise,
            10 * (-back - np.abs(across) - 0.15),
            15 * (0.3 - np.hypot(across, back)),
        ]
    )


def word_rows(embedding: Rows, rows: Rows, timeline: Timeline) -> Rows:
    """Return a row for every `STEP` frames: the encoder's stored `embedding`, then the `MEASURES` of the descriptor.

    `rows` has a descriptor row for each row of the embedding, and `timeline` is that of both.
    """
    measures = (_measures(descriptor.values_of(rows), timeline) / UNITS).clip(-127, 127).astype(np.float32)
    stored: Rows = np.rint(timeline.pooled(np.hstack([embedding, measures]), STEP // encoder.STEP)).astype(np.int8)
    return stored


def blocks(rows: Rows, timeline: Timeline) -> Rows:
    """Summarise each `BLOCK_ROWS` of `word_rows`: the mean embedding, then the most and the least of each measure."""
    embedding, measures = np.hsplit(rows, [encoder.EMBEDDING_SIZE])
    firsts, means = timeline.every(BLOCK_ROWS), np.rint(timeline.pooled(embedding, BLOCK_ROWS)).astype(np.int8)
    return np.hstack([means, np.maximum.reduceat(measures, firsts), np.minimum.reduceat(measures, firsts)])
