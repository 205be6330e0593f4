"""Boolean relations between joints: the 39 of Müller and Röder 2006, and the rest of Müller et al. 2005's 31.

A frame's features are one 64-bit word, bit n for `FEATURES[n]`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from ..body.body import Body
from ..errors import unknown
from .measures import (
    Along,
    Angle,
    Gap,
    Height,
    Measure,
    MovesAlong,
    MovesOffPlane,
    OffLevel,
    OffPlane,
    OffSpine,
    Paths,
    Speed,
    Tallness,
    Width,
)
from .parts import PartFeature, both_sides

RELATIONAL_VERSION = 1

Words = NDArray[np.uint64]
Chains = tuple[tuple[str, ...], ...]

# A unit is the mean length of some chains of joints, so that it is the same on a mirrored body. "" breaks a chain.
ARM: Chains = (("shoulder.L", "elbow.L"), ("shoulder.R", "elbow.R"))
SHOULDERS: Chains = (("shoulder.L", "shoulder.R"),)
HIPS: Chains = (("hip.L", "hip.R"),)
UPPER_SPINE: Chains = (("chest", "neck"),)
_SPINE = ("hips", "belly", "chest", "neck", "head", "head_top")
STATURE: Chains = tuple((f"ankle.{side}", f"knee.{side}", f"hip.{side}", "", *_SPINE) for side in "LR")


@dataclass(frozen=True)
class Above:
    """A lower threshold, as a multiple of the length of `unit` on the body at hand."""

    limit: float
    unit: Chains = ()
    sign: ClassVar[int] = 1


@dataclass(frozen=True)
class Below:
    """An upper threshold."""

    limit: float
    unit: Chains = ()
    sign: ClassVar[int] = -1


@dataclass(frozen=True)
class Feature(PartFeature):
    """A relation that is true from when `on` is met until `hold` fails."""

    measure: Measure
    on: Above | Below
    hold: Above | Below


_ARMS, _LEGS = "arm.L+arm.R", "leg.L+leg.R"
_FRONT = ("neck", "hip.R", "hip.L")
_CHEST_FRONT = ("hips", "shoulder.L", "shoulder.R")
_UP = ("chest", "neck")
_ACROSS_SHOULDERS, _ACROSS_HIPS = ("shoulder.L", "shoulder.R"), ("hip.L", "hip.R")
_HAND = ("wrist.R", "fingertip.R")
_THIGHS = (("hip.L", "knee.L"), ("hip.R", "knee.R"))
_SHINS = (("knee.L", "ankle.L"), ("knee.R", "ankle.R"))
_EXTREMES = ("ankle.L", "ankle.R", "wrist.L", "wrist.R", "head_top", "hips")

# fmt: off
UPPER = both_sides(
    Feature("hand_moving_forward.R", "arm.R", MovesOffPlane("wrist.R", _FRONT, 0.25), Above(1.8, ARM), Above(1.3, ARM)),
    Feature("hand_raised.R", "arm.R", Along("wrist.R", "neck", _UP), Above(0.2, UPPER_SPINE), Above(0)),
    Feature("hand_moving_up.R", "arm.R", MovesAlong("wrist.R", "neck", _UP, 0.25), Above(1.8, ARM), Above(1.3, ARM)),
    Feature("elbow_bent.R", "arm.R", Angle("shoulder.R", "elbow.R", "wrist.R"), Below(110), Below(120)),
    Feature("hands_apart", _ARMS, Along("wrist.R", "wrist.L", _ACROSS_SHOULDERS, either_way=True),
            Above(2.5, SHOULDERS), Above(2, SHOULDERS)),
    Feature("hands_closing", _ARMS, MovesAlong("wrist.L", "wrist.R", ("wrist.L", "wrist.R"), 0.1),
            Above(1.4, ARM), Above(1.2, ARM)),
    Feature("hand_moving_out.R", "arm.R", MovesAlong("wrist.R", "hips", ("hips", "wrist.R")),
            Above(1.4, ARM), Above(1.2, ARM)),
    Feature("hand_fast.R", "arm.R", Speed(("fingertip.R",), 0.1), Above(2.5, ARM), Above(2, ARM)),
    # From the 2005 set.
    Feature("hand_forward.R", "arm.R", OffPlane("wrist.R", _CHEST_FRONT), Above(1, ARM), Above(0.8, ARM)),
    Feature("arm_sideways.R", "arm.R", Along("wrist.R", "shoulder.R", _ACROSS_SHOULDERS),
            Above(1, ARM), Above(0.8, ARM)),
    Feature("arms_crossed", _ARMS, Along("wrist.R", "wrist.L", _ACROSS_SHOULDERS), Below(-0.125, SHOULDERS), Below(0)),
    Feature("hands_touching", _ARMS, Gap(("fingertip.L", "wrist.L"), (("fingertip.R",) * 2, ("wrist.R",) * 2)),
            Below(0.4, ARM), Below(0.55, ARM)),
)
LOWER = both_sides(
    Feature("foot_behind.R", _LEGS, OffPlane("ankle.R", ("hips", "hip.L", "ankle.L")), Above(0.375, ARM), Above(0)),
    Feature("foot_raised.R", "leg.R", Height("toe.R"), Above(1.2, ARM), Above(1, ARM)),
    Feature("feet_apart", _LEGS, Along("ankle.R", "ankle.L", _ACROSS_HIPS, either_way=True),
            Above(2.1, ARM), Above(1.8, ARM)),
    Feature("knee_bent.R", "leg.R", Angle("hip.R", "knee.R", "ankle.R"), Below(110), Below(120)),
    Feature("feet_crossed", _LEGS, Along("ankle.R", "ankle.L", _ACROSS_HIPS), Below(-0.125, HIPS), Below(0)),
    Feature("feet_closing", _LEGS, MovesAlong("ankle.R", "ankle.L", _ACROSS_HIPS, 0.1),
            Below(-1.5, ARM), Below(-1.3, ARM)),
    Feature("feet_opening", _LEGS, MovesAlong("ankle.R", "ankle.L", _ACROSS_HIPS, 0.1),
            Above(1.5, ARM), Above(1.3, ARM)),
    Feature("foot_fast.R", "leg.R", Speed(("ankle.R", "toe.R"), 0.1), Above(2.5, ARM), Above(2, ARM)),
    # From the 2005 set.
    Feature("foot_forward.R", _LEGS, OffPlane("toe.R", ("hips", "ankle.L", "hip.L")), Above(1, ARM), Above(0.7, ARM)),
    Feature("leg_sideways.R", "leg.R", Along("ankle.R", "hip.R", _ACROSS_HIPS), Above(1.2, ARM), Above(1, ARM)),
)
MIXED = both_sides(
    Feature("arm_lifted.R", "arm.R", OffSpine((("shoulder.R", "elbow.R"),)), Above(30), Above(25)),
    Feature("thigh_lifted.R", "leg.R", OffSpine((("hip.R", "knee.R"),)), Above(50), Above(45)),
    Feature("hips_back", "torso+" + _LEGS, OffPlane("hips", ("ankle.L", "neck", "ankle.R")),
            Below(-0.5, ARM), Below(-0.35, ARM)),
    Feature("spine_level", "torso", OffLevel("hips", "neck"), Below(20), Below(30)),
    Feature("hand_low.R", "arm.R", Height("fingertip.R", ignoring=_HAND), Below(1.2, ARM), Below(1.4, ARM)),
    Feature("shoulders_turned.R", "torso", OffPlane("shoulder.L", _FRONT, origin="shoulder.R"),
            Above(0.4, ARM), Above(0.35, ARM)),
    Feature("body_low", "root", Tallness(), Below(0.8, STATURE), Below(0.9, STATURE)),
    Feature("body_wide", f"{_ARMS}+{_LEGS}", Width(_EXTREMES), Above(3.25, ARM), Above(3, ARM)),
    Feature("root_fast", "root", Speed(("hips",)), Above(2.3, ARM), Above(2, ARM)),
    # From the 2005 set.
    Feature("hand_on_leg.R", "arm.R+" + _LEGS, Gap(_HAND, _THIGHS + _SHINS), Below(0.35, ARM), Below(0.45, ARM)),
    Feature("hand_on_head.R", "arm.R", Gap(_HAND, (("neck", "head_top"),)), Below(0.65, ARM), Below(0.8, ARM)),
    Feature("hand_on_hip.R", "arm.R", Gap(_HAND, (_ACROSS_HIPS,)), Below(0.5, ARM), Below(0.6, ARM)),
    Feature("torso_bent", "torso", OffSpine(_THIGHS), Above(60), Above(50)),
)
# fmt: on

FEATURES = UPPER + LOWER + MIXED
BIT = {feature.name: bit for bit, feature in enumerate(FEATURES)}


def mask_of(names: Iterable[str]) -> int:
    """Return the bit mask of the named features."""
    mask = 0
    for name in names:
        if name not in BIT:
            raise unknown("feature", name, BIT)
        mask |= 1 << BIT[name]
    return mask


SETS = {
    name: mask_of(feature.name for feature in features)
    for name, features in (("upper", UPPER), ("lower", LOWER), ("mixed", MIXED))
}
"""The mask of each feature set."""


def hysteresis(on: Bools, hold: Bools) -> Bools:
    """Switch on where `on` is true, and stay on while `hold` is true. Time is the last axis."""
    # A frame that switches gets its index, with the new state in the lowest bit. A running maximum finds the latest.
    marks = np.arange(2, 2 * on.shape[-1] + 1, 2, dtype=np.int32) * (on | ~hold) + (on & hold)
    switched: Bools = (np.maximum.accumulate(marks, axis=-1) & 1).astype(bool)
    return switched


def evaluate(body: Body, features: Iterable[Feature] = FEATURES, *, lone_poses: bool = False) -> Bools:
    """Evaluate features as (frames, features). With `lone_poses`, frames are unrelated and have no hysteresis."""
    features = tuple(features)
    lefts = [feature.name.endswith(".L") for feature in features]
    sides = sorted(set(lefts))
    paths = Paths(body, sides)
    measured = {measure: measure.of(paths) for measure in {feature.measure for feature in features}}
    values = np.array([measured[each.measure][sides.index(left)] for each, left in zip(features, lefts, strict=True)])
    tests = [feature.on for feature in features], [feature.hold for feature in features]
    sizes = {unit: _size(paths, unit) for unit in {test.unit for row in tests for test in row}}
    signs = np.array([[test.sign for test in row] for row in tests], values.dtype)[..., None]
    limits = np.array([[test.limit for test in row] for row in tests])[..., None]
    limits = limits * np.array([[sizes[test.unit] for test in row] for row in tests])
    on, hold = signs * values >= paths.timeline.each(signs * limits.astype(values.dtype))
    hold[:, paths.timeline.firsts] &= on[:, paths.timeline.firsts]  # Nothing holds from the take before.
    return (on if lone_poses else hysteresis(on, hold)).T


def _size(paths: Paths, unit: Chains) -> Floats:
    links = [link for chain in unit for link in pairwise(chain) if all(link)]
    return paths.mean_length(links) / len(unit) if unit else np.ones(len(paths.timeline.lengths))


def to_words(bits: Bools) -> Words:
    """Pack bits (..., features) into 64-bit words (...)."""
    padded = np.zeros((*bits.shape[:-1], 64), bool)
    padded[..., : bits.shape[-1]] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8")[..., 0].astype(np.uint64)


def to_bits(words: Words) -> Bools:
    """Unpack 64-bit words (...) into bits (..., features)."""
    octets = np.ascontiguousarray(words[..., None], "<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=len(FEATURES), bitorder="little").view(bool)
