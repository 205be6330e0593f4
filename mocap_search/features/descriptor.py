"""The continuous descriptor that ranks hits: limb positions and velocities, seen from where the body faces.

It is stored as plain int8 channels. Weights and whitening are applied when comparing, by a `Lens`, so that any
choice of body parts gets a whitening of its own.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, cross, length, unit
from ..body.body import RATE, Body, other_side
from ..errors import MocapError
from ..motion.resampling import rate_of_change, smooth

DESCRIPTOR_VERSION = 1
STEP = 2
"""Body frames to a descriptor row."""
COARSE_STEP = 8
"""Body frames to a coarse row."""
STATISTICS_FILE = Path(__file__).with_name("descriptor_statistics.npz")

Rows = NDArray[np.int8]

_WHITENING = 0.7
"""From 0 (none) to 1 (full)."""
_QUIET = 0.35
"""How far from the mean, in standard deviations, a frame must be before its direction counts in full."""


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
_SIGNS = np.ones(SIZE, np.float32)
_SIGNS[[COLUMNS[each.name].start for each in CHANNELS if each.size == 3 or each.name in ("travel", "turn")]] = -1
_SIGNS[COLUMNS["twist"]] = -1


def heading(body: Body) -> Floats:
    """Radians about Z by which the body is turned from facing -Y, unwrapped. It holds when lying or bent over."""
    left = unit(unit(body["hip.L"] - body["hip.R"]) + unit(body["shoulder.L"] - body["shoulder.R"]))
    front = cross(left, unit(body["neck"] - body["hips"]))
    return np.unwrap(np.arctan2(left[:, 1] + front[:, 0], left[:, 0] - front[:, 1]))


def _channels(body: Body, facing: Floats) -> Floats:
    cosine, sine = np.cos(facing), np.sin(facing)

    def ahead(vectors: Floats) -> Floats:
        x, y, z = vectors.T
        return np.stack([cosine * x + sine * y, cosine * y - sine * x, z], axis=1)

    def segment(start: str, end: str, metres: float) -> Floats:
        # Standard lengths, so that a giant and a cartoon child in one pose agree.
        return ahead(unit(body[end] - body[start])) * metres

    spine, velocity = segment("hips", "neck", 0.5), ahead(rate_of_change(body["hips"], RATE))
    values = {
        "spine": spine,
        "head": segment("neck", "head_top", 0.25),
        "twist": (segment("shoulder.R", "shoulder.L", 0.2) - segment("hip.R", "hip.L", 0.2))[:, 1:],
        "spine_velocity": rate_of_change(spine, RATE),
        "height": body["hips"][:, 2] - body.positions[..., 2].min(axis=1),
        "travel": velocity[:, :2],
        "rise": velocity[:, 2],
        "turn": rate_of_change(smooth(facing, 2), RATE),
    }
    for side in "LR":
        elbow = segment(f"shoulder.{side}", f"elbow.{side}", 0.29)
        wrist = elbow + segment(f"elbow.{side}", f"wrist.{side}", 0.26)
        knee = segment(f"hip.{side}", f"knee.{side}", 0.43)
        ankle = knee + segment(f"knee.{side}", f"ankle.{side}", 0.42)
        wrist_velocity = rate_of_change(wrist, RATE)
        values |= {
            f"elbow.{side}": elbow,
            f"wrist.{side}": wrist,
            f"wrist_velocity.{side}": wrist_velocity,
            f"wrist_speed.{side}": length(wrist_velocity),
            f"knee.{side}": knee,
            f"ankle.{side}": ankle,
            f"ankle_velocity.{side}": rate_of_change(ankle, RATE),
            f"ankle_speed.{side}": length(rate_of_change(body[f"ankle.{side}"], RATE)),
        }
    columns = np.column_stack([values[channel.name] for channel in CHANNELS])
    # Slow motion differs from rest as much as fast motion does from slow.
    columns[:, MOVING] = np.sign(columns[:, MOVING]) * np.log1p(np.abs(columns[:, MOVING]))
    return columns


def quantise(columns: Floats) -> Rows:
    rows: Rows = np.clip(np.rint(columns / _UNITS), -127, 127).astype(np.int8)
    return rows


def values_of(rows: Rows) -> Floats:
    """Rows in metres; `MOVING` columns are log(1 + speed), with their sign."""
    values: Floats = rows[..., :SIZE] * _UNITS
    return values


def mirrored(values: Floats) -> Floats:
    """The values of the mirror image."""
    flipped: Floats = np.take(values, _OTHER_SIDE, axis=-1) * _SIGNS
    return flipped


def pace(values: Floats) -> Floats:
    """The mean speed of the wrists and ankles."""
    columns = [COLUMNS[f"{joint}_speed.{side}"].start for joint in ("wrist", "ankle") for side in "LR"]
    speeds: Floats = np.expm1(values[:, columns]).mean(axis=1)
    return speeds


def columns_of(parts: Collection[str]) -> Bools:
    return np.array([channel.part in parts for channel in _COLUMNS])


def describe_frames(body: Body) -> Rows:
    """(frames, SIZE): a row for every frame."""
    columns = _channels(body, smooth(heading(body), 1))
    return quantise(0.25 * columns + 0.75 * smooth(columns, 1))


def describe(body: Body) -> Rows:
    """A row for every `STEP` frames, from the first."""
    return describe_frames(body)[::STEP]


def describe_poses(body: Body) -> Rows:
    """A row for every frame, on its own. Only a lens that is `still` may look at these."""
    return quantise(_channels(body, heading(body)))


def coarsen(rows: Rows) -> Rows:
    """The mean of the rows within each `COARSE_STEP` frames."""
    firsts = np.arange(0, len(rows), COARSE_STEP // STEP)
    sums = np.add.reduceat(rows, firsts, dtype=np.float32)
    means: Rows = np.rint(sums / np.diff(firsts, append=len(rows))[:, None]).astype(np.int8)
    return means


@dataclass(frozen=True, eq=False)
class Lens:
    """Turns rows into unit vectors whose dot product is their likeness in some channels, 1 at most."""

    columns: Ints
    mean: Floats
    whitening: Floats

    def __call__(self, rows: Rows) -> Floats:
        vectors: Floats = (rows[:, self.columns] - self.mean) @ self.whitening
        vectors[:, -1] = _QUIET
        vectors /= length(vectors)[:, None]
        return vectors

    def spread(self, rows: Rows, shares: Floats) -> float:
        """How much the rows differ from each other, each counting by its share; 1 is as much as all motion does."""
        vectors = (rows[:, self.columns] - self.mean) @ self.whitening
        return float(shares @ ((vectors - shares @ vectors) ** 2).sum(axis=1))

    def stressing(self, gains: Floats) -> "Lens":
        """With a gain for each of a row's columns."""
        own = gains[self.columns, None].astype(np.float32)
        return replace(self, whitening=self.whitening * own / np.sqrt(np.mean(own**2)))

    @staticmethod
    def distinctness(vectors: Floats) -> Floats:
        """The squared distance from the mean frame, of vectors that a lens gave."""
        squared: Floats = _QUIET**2 * (1 / vectors[:, -1] ** 2 - 1)
        return np.maximum(squared, 1e-6)


@cache
def lens(parts: frozenset[str], *, still: bool = False) -> Lens:
    """For these single parts; if `still`, for their poses alone."""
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
    return Lens(columns, mean.astype(np.float32), np.pad(whitening, ((0, 0), (0, 1))).astype(np.float32))
