"""The continuous descriptor that ranks hits: limb positions and velocities, seen from where the body faces.

It is stored as plain int8 channels. Weights and whitening are applied when comparing, by a `Projection`, so that any
choice of body parts gets a whitening of its own.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, cross, length, matmul, unit
from ..body.body import JOINT, RATE, Body, other_side, timeline_of
from ..errors import MocapError
from ..motion.timeline import Timeline

DESCRIPTOR_VERSION = 1
STEP = 2
"""Body frames to a descriptor row."""
COARSE_STEP = 8
"""Body frames to a coarse row."""
STATISTICS_FILE = Path(__file__).with_name("descriptor_statistics.npz")

Rows = NDArray[np.int8]
RowsOrValues = TypeVar("RowsOrValues", Rows, Floats)

_WHITENING = 0.7
"""From 0 (none) to 1 (full)."""
QUIET = 0.35
"""A constant extra coordinate, in standard deviations. It stops frames near the mean pose from counting in full."""


@dataclass(frozen=True)
class Channel:
    name: str
    part: str
    size: int
    reach: float
    """The largest value that is stored."""
    weight: float
    moving: bool = False


CHANNELS = (
    Channel("spine", "torso", 3, 0.5, 1.0),
    Channel("head", "torso", 3, 0.25, 1.0),
    Channel("twist", "torso", 2, 0.4, 1.0),
    Channel("spine_velocity", "torso", 3, 2.0, 0.4, moving=True),
    Channel("height", "root", 1, 1.5, 1.5),
    Channel("travel", "root", 2, 2.5, 0.5, moving=True),
    Channel("rise", "root", 1, 2.0, 1.0, moving=True),
    Channel("turn", "root", 1, 3.0, 0.4, moving=True),
    *(
        channel
        for side in "LR"
        for channel in (
            Channel(f"elbow.{side}", f"arm.{side}", 3, 0.3, 0.8),
            Channel(f"wrist.{side}", f"arm.{side}", 3, 0.55, 0.6),
            Channel(f"wrist_velocity.{side}", f"arm.{side}", 3, 2.5, 0.15, moving=True),
            Channel(f"wrist_speed.{side}", f"arm.{side}", 1, 2.5, 0.3, moving=True),
            Channel(f"knee.{side}", f"leg.{side}", 3, 0.45, 1.0),
            Channel(f"ankle.{side}", f"leg.{side}", 3, 0.85, 0.8),
            Channel(f"ankle_velocity.{side}", f"leg.{side}", 3, 2.5, 0.12, moving=True),
            Channel(f"ankle_speed.{side}", f"leg.{side}", 1, 2.5, 0.3, moving=True),
        )
    ),
)
_COLUMNS = [channel for channel in CHANNELS for _ in range(channel.size)]
SIZE = len(_COLUMNS)
_UNITS = np.array([channel.reach / 127 for channel in _COLUMNS], dtype=np.float32)
MOVING = np.array([channel.moving for channel in _COLUMNS])
COLUMNS = {each.name: slice(_COLUMNS.index(each), _COLUMNS.index(each) + each.size) for each in CHANNELS}
"""Where each channel lies in a row. Vectors are (left, back, up)."""

_OTHER_SIDE = np.concatenate([np.arange(SIZE)[COLUMNS[other_side(channel.name)]] for channel in CHANNELS])
_SIGNS = np.ones(SIZE, np.int8)
_SIGNS[[COLUMNS[each.name].start for each in CHANNELS if each.size == 3 or each.name in ("travel", "turn")]] = -1
_SIGNS[COLUMNS["twist"]] = -1

# Standard lengths, so that a giant and a cartoon child in one pose agree.
_LIMBS = ("shoulder", "elbow", 0.29), ("hip", "knee", 0.43), ("elbow", "wrist", 0.26), ("knee", "ankle", 0.42)
_SEGMENTS = (
    *((f"{start}.{side}", f"{end}.{side}", metres) for start, end, metres in _LIMBS for side in "LR"),
    ("hips", "neck", 0.5),
    ("neck", "head_top", 0.25),
    ("shoulder.R", "shoulder.L", 0.2),
    ("hip.R", "hip.L", 0.2),
)
_STARTS, _ENDS = np.array([(JOINT[start], JOINT[end]) for start, end, _ in _SEGMENTS]).T
_METRES = np.array([[metres] for *_, metres in _SEGMENTS], np.float32)
_TRAVELLERS = np.array([JOINT[name] for name in ("ankle.L", "ankle.R", "hips")])


def heading(body: Body) -> Floats:
    """Compute the body's unwrapped turn about Z from facing -Y, in radians (frames,). It also works when lying down."""
    left = unit(unit(body["hip.L"] - body["hip.R"]) + unit(body["shoulder.L"] - body["shoulder.R"]))
    front = cross(left, unit(body["neck"] - body["hips"]))
    angles, timeline = np.arctan2(left[:, 1] + front[:, 0], left[:, 0] - front[:, 1]), timeline_of(body)
    laps = np.rint(timeline.steps(angles) / (2 * np.pi)).cumsum()
    unwrapped: Floats = angles - (laps - laps[timeline.ends[0]]) * (2 * np.pi)
    return unwrapped


def turned(vectors: Floats, radians: Floats) -> Floats:
    """Express vectors (frames, ..., 3) in axes that are turned about Z by `radians` (frames,), such as `heading`."""
    (x, y, z), cosine, sine = vectors.T, np.cos(radians), np.sin(radians)
    return np.array([cosine * x + sine * y, cosine * y - sine * x, z]).T


def _channels(body: Body, facing: Floats) -> Floats:
    """Compute the channels (frames, SIZE). Time is innermost in memory, which makes the operations faster."""
    ahead, timeline = partial(turned, radians=facing), timeline_of(body)
    joints = np.ascontiguousarray(body.positions.T)
    segments = ahead(unit((joints.take(_ENDS, axis=1) - joints.take(_STARTS, axis=1)).T) * _METRES)
    segments[:, 4:8] += segments[:, :4]  # Wrists and ankles, from where their limbs start.
    velocities = timeline.rate_of_change(segments[:, 4:9], RATE)
    over_ground = timeline.rate_of_change(joints.take(_TRAVELLERS, axis=1).T, RATE)
    travel, wrist_speeds, ankle_speeds = ahead(over_ground[:, 2]), length(velocities[:, :2]), length(over_ground)
    values = {
        "spine": segments[:, 8],
        "head": segments[:, 9],
        "twist": (segments[:, 10] - segments[:, 11])[:, 1:],
        "spine_velocity": velocities[:, 4],
        "height": joints[2, JOINT["hips"]] - joints[2].min(axis=0),
        "travel": travel[:, :2],
        "rise": travel[:, 2],
        "turn": timeline.rate_of_change(timeline.smooth(facing, 2), RATE),
    }
    for index, side in enumerate("LR"):
        values |= {
            f"elbow.{side}": segments[:, index],
            f"knee.{side}": segments[:, 2 + index],
            f"wrist.{side}": segments[:, 4 + index],
            f"ankle.{side}": segments[:, 6 + index],
            f"wrist_velocity.{side}": velocities[:, index],
            f"ankle_velocity.{side}": velocities[:, 2 + index],
            f"wrist_speed.{side}": wrist_speeds[:, index],
            f"ankle_speed.{side}": ankle_speeds[:, index],
        }
    columns = np.empty((SIZE, body.frames), segments.dtype)
    for name, place in COLUMNS.items():
        columns[place] = values[name].T
    # The logarithm makes rest, slow and fast motion about equally far apart.
    rates = columns[MOVING]
    columns[MOVING] = np.copysign(np.log1p(np.abs(rates)), rates)
    return columns.T


def quantise(columns: Floats) -> Rows:
    """Round channel values (frames, SIZE) to int8 rows."""
    rows: Rows = np.clip(np.rint(columns / _UNITS), -127, 127).astype(np.int8, order="C")
    return rows


def values_of(rows: Rows) -> Floats:
    """Convert rows to metres. `MOVING` columns become signed log(1 + speed)."""
    return rows[..., :SIZE] * _UNITS


def mirrored(values: RowsOrValues) -> RowsOrValues:
    """Return the rows or values (..., SIZE) of the mirror image."""
    flipped: RowsOrValues = np.take(values, _OTHER_SIDE, axis=-1)
    flipped *= _SIGNS
    return flipped


def pace(values: Floats) -> Floats:
    """Compute the mean speed (rows,) of the wrists and ankles from `values_of`, in metres per second."""
    columns = [COLUMNS[f"{joint}_speed.{side}"].start for joint in ("wrist", "ankle") for side in "LR"]
    speeds: Floats = np.expm1(values[:, columns]).mean(axis=1)
    return speeds


def columns_of(parts: Collection[str]) -> Bools:
    """Flag the columns (SIZE,) that describe these single parts."""
    return np.array([channel.part in parts for channel in _COLUMNS])


def describe_frames(body: Body) -> Rows:
    """Compute the descriptor of every frame, as (frames, SIZE)."""
    smooth = timeline_of(body).smooth
    columns = _channels(body, smooth(heading(body), 1))
    return quantise(0.25 * columns + 0.75 * smooth(columns, 1))


def describe(body: Body) -> Rows:
    """Compute the descriptor of every `STEP`th frame, as (rows, SIZE)."""
    return describe_frames(body)[timeline_of(body).every(STEP)]


def describe_poses(body: Body) -> Rows:
    """Describe each frame as an unrelated pose, as (frames, SIZE). Compare these only with a `still` projection."""
    return quantise(_channels(body, heading(body)))


def coarsen(rows: Rows, timeline: Timeline | None = None) -> Rows:
    """Average the rows within each `COARSE_STEP` frames. Those of several takes need their `timeline`."""
    means: Rows = np.rint((timeline or Timeline([len(rows)])).pooled(rows, COARSE_STEP // STEP)).astype(np.int8)
    return means


@dataclass(frozen=True, eq=False)
class Projection:
    """Whitens some columns of descriptor rows into unit vectors, whose dot product is the cosine similarity."""

    columns: Ints
    mean: Floats
    whitening: Floats

    def __call__(self, rows: Rows | Floats) -> Floats:
        vectors = matmul(rows[:, self.columns] - self.mean, self.whitening)
        vectors[:, -1] = QUIET
        vectors /= length(vectors)[:, None]
        return vectors

    def spread(self, rows: Rows, shares: Floats) -> float:
        """Compute the rows' whitened variance, weighted by `shares`. That of all motion is 1."""
        vectors = matmul(rows[:, self.columns] - self.mean, self.whitening)
        return float(shares @ ((vectors - shares @ vectors) ** 2).sum(axis=1))

    def weighted(self, gains: Floats) -> "Projection":
        """Return a projection that scales each descriptor column by its gain in `gains` (SIZE,)."""
        own = gains[self.columns, None].astype(np.float32)
        return replace(self, whitening=self.whitening * own / np.sqrt(np.mean(own**2)))

    @staticmethod
    def distinctness(vectors: Floats) -> Floats:
        """Recover each projected vector's squared distance from the mean frame."""
        squared: Floats = QUIET**2 * (1 / vectors[:, -1] ** 2 - 1)
        return np.maximum(squared, 1e-6)


@cache
def projection(parts: frozenset[str], *, still: bool = False) -> Projection:
    """Build the whitening projection for these single parts. If `still`, it ignores velocities."""
    columns = np.flatnonzero(columns_of(parts) & ~(MOVING & still))
    if not len(columns):
        raise MocapError("Nothing is left to compare. Choose more body parts.")
    with np.load(STATISTICS_FILE) as statistics:
        mean, covariance = statistics["mean"][columns], statistics["covariance"][np.ix_(columns, columns)]
    scale = (_UNITS * [channel.weight for channel in _COLUMNS])[columns]
    variances, axes = np.linalg.eigh(covariance * np.outer(scale, scale))
    # The floor keeps directions that hardly vary, which are mostly noise, from being blown up.
    gains = (variances + 0.1 * variances.mean()) ** (-_WHITENING / 2)
    whitening = scale[:, None] * axes * gains / np.sqrt(variances @ gains**2)
    return Projection(columns, mean.astype(np.float32), np.pad(whitening, ((0, 0), (0, 1))).astype(np.float32))
