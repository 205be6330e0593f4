"""Scoring ranges of the library against key poses.

Poses alone do not tell a pick-up from sitting down. So they are in-betweened, and a match is also compared with that
motion: with its embedding at each key, and with its velocities halfway between keys. The positions of the in-betweens
are not compared, since real motion strays far from them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, matmul, slices, unit
from ...body.body import RATE, Body
from ...body.inbetweens import inbetweened
from ...features import descriptor
from ...features.descriptor import Rows
from ...kernels import dtw
from ...models import encoder
from ...retrieval.caching import cached_on_first
from ...retrieval.matches import Batch, Matcher
from . import baak
from .plan import Plan
from .similarity import Similarity

_CODE_WEIGHT, _VELOCITY_WEIGHT = 0.5, 0.8
"""Beside a weight of 1 for the poses."""
_MAX_COST_RATIO = 3
"""A key costs at most so many times its pose's own cost, so the very same poses match whatever lies between them."""
_LONGEST_GAP = 10
"""Frames. People move briskly and then wait, so a longer gap between keys is in-betweened in this time."""
_HOLD = RATE // 4
"""Frames for which the first and last pose are held, as context for the encoder."""
_ON_THE_SPOT = 0.02
"""Metres. Hips that stay within this were not animated, so a match may travel or not."""
_KEYS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class _Inbetweens:
    """What is compared of the in-betweened motion."""

    velocities: Similarity
    """To the middle of each gap."""
    code: Floats | None
    """(keys, code size): unit vectors, or None if the encoder is not used."""


@cached_on_first
def pose_weights(plan: Plan) -> Floats:
    """Give each key pose its share of the cost, by its distance from the mean pose: plain standing counts little."""
    projection = descriptor.projection(plan.parts, still=True)
    weights = projection.distinctness(projection(plan.rows[plan.keyframes or [0]]))
    shares: Floats = weights / weights.sum()
    return shares


@cached_on_first
def _inbetweens(plan: Plan) -> _Inbetweens:
    keys = plan.first + np.array(plan.keyframes)
    positions, gaps = plan.body.positions[keys], np.minimum(np.diff(keys), _LONGEST_GAP)
    # A shortened gap keeps its speed of travel.
    travel = np.diff(plan.body["hips"][keys, :2], axis=0)
    positions[1:, :, :2] -= np.cumsum(travel * (1 - gaps / np.diff(keys))[:, None], axis=0)[:, None]
    poses, frames = Body(positions, plan.body.facings[keys]), _HOLD + np.append(0, np.cumsum(gaps))
    rows = descriptor.describe_frames(inbetweened(poses, descriptor.heading(poses), frames, frames[-1] + _HOLD + 1))

    gains = descriptor.MOVING.astype(float)
    gains[descriptor.COLUMNS["travel"]] = np.abs(travel).max() > _ON_THE_SPOT
    projection = descriptor.projection(plan.parts).weighted(gains)
    velocities = Similarity.of(projection, projection(rows[frames[:-1] + gaps // 2]))
    if not plan.may_use_encoder:
        return _Inbetweens(velocities, None)
    code = encoder.current()(rows[:: descriptor.STEP])[1][frames // encoder.STEP]
    return _Inbetweens(velocities, unit(code.astype(np.float32)))


def _costs(similarity: Similarity, rows: Rows) -> Iterator[Floats]:
    """Yield 1 less the similarity of each vector to the `rows`, a few vectors at a time to bound the memory."""
    for some in slices(len(similarity), _KEYS_AT_ONCE):
        yield from 1 - similarity[some](rows)


def pose_matcher(plan: Plan, step: int) -> Matcher:
    """Make a matcher for rows that lie `step` frames apart. A match runs from its first pose to its last."""
    keyframes, projection = plan.keyframes or [0], descriptor.projection(plan.parts, still=True)
    poses = Similarity.of(projection, projection(plan.rows[keyframes]))
    stiffness = baak.for_each_gap("stiffness", plan.query.stiffness, len(keyframes) - 1, "poses")
    gaps = [(least // step, -(-most // step)) for least, most in map(baak.gap, np.diff(keyframes).tolist(), stiffness)]

    def with_inbetweens(batch: Batch) -> Iterator[Floats]:
        motion = _inbetweens(plan)
        code_weight = 0 if motion.code is None else _CODE_WEIGHT
        total, velocity_weight = 1 + code_weight + _VELOCITY_WEIGHT, _VELOCITY_WEIGHT / len(gaps)
        velocities, code = (
            _costs(motion.velocities, batch.rows),
            unit(batch.rows[:, descriptor.SIZE :].astype(np.float32)),
        )
        for key, (pose, weight) in enumerate(zip(_costs(poses, batch.rows), pose_weights(plan).tolist(), strict=True)):
            cost, own_weight = weight * pose, weight * (1 + code_weight)
            if motion.code is not None:
                cost += weight * code_weight * (1 - matmul(code, motion.code[key]))
            if key:
                # The move towards a key may happen anywhere around the middle of the gap before it.
                least, most = gaps[key - 1]
                window = [(least // 4, 3 * most // 5)]
                nearest = dtw.spaced([next(velocities), np.zeros_like(pose)], batch.blocked, window)[0]
                cost, own_weight = cost + velocity_weight * nearest, own_weight + velocity_weight
            yield np.minimum(cost, _MAX_COST_RATIO * own_weight * pose) / total

    def matcher(batch: Batch) -> tuple[Floats, Ints]:
        return dtw.spaced(with_inbetweens(batch) if gaps else _costs(poses, batch.rows), batch.blocked, gaps)

    return matcher
