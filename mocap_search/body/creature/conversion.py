"""Tell a creature from a prop, and convert its take to a Body.

A creature's Body begins with the standard joints, placed by analogy: its forelegs are the arms, and its nose is the top
of the head. Then come `EXTRAS`, and last its own joints, which alone are drawn.
"""

from functools import lru_cache

import numpy as np

from ...arrays import Floats, length
from ...motion import Take, kinematics, quaternions
from ...motion.rotations import BACK, LEFT, UP
from ...motion.take import thinned
from ..body import JOINTS, RATE, Anatomy, Body, frame_times
from ..bones.mapping import OtherBody
from ..bones.naming import read_name
from ..calibration import Calibration
from ..roles import SIDES, BoneMap
from ..sharing import REMEMBERED
from .poses import Posed, find_upright, world_poses
from .shape import Shape, shape_of
from .symmetry import Chain

CREATURE = "creature"
EXTRAS = ("tail", "tail_tip", "wing_tip.L", "wing_tip.R")
LANDMARKS = (*JOINTS, *EXTRAS)
EXTENT = 1.8
"""The greatest of a creature's length, width and height, in a Body's units."""

FEWEST_BONES = 5
_LEAST_BEND = np.radians(1)
_PROPS = "camera cam prop weapon sword bow gun rifle shield rope chain whip flag cape cloth door wheel vehicle"
_PROP_WORDS = frozenset(_PROPS.split())


def map_creature(take: Take) -> BoneMap:
    """Name the bones at a creature's landmarks. Raises OtherBody for a prop or a camera."""
    skeleton = take.skeleton
    if len(skeleton) < FEWEST_BONES:
        raise OtherBody(f"it has only {len(skeleton)} bone{'s' * (len(skeleton) != 1)}")
    if not (
        take.frames and np.isfinite(skeleton.rest[1]).all() and np.ptp(take.picked(slice(1)).world()[1], axis=1).any()
    ):
        raise OtherBody("it has no usable rest pose")
    shape = shape_of(skeleton, take)
    if reason := _why_a_gripper(shape) if shape.legs else _why_a_prop(shape, take):
        raise OtherBody(reason)
    first, last = shape.trunk
    nodes = {"hips": shape.line[first], "chest": shape.line[last], "head": shape.line[shape.skull]}
    nodes |= {"tail": shape.line[0]} if first else {}
    names = ["hind", *(f"middle{number}" for number in range(1, len(shape.legs) - 1)), "fore"]
    for index, side in enumerate(SIDES):
        for name, pair in zip(names, shape.legs, strict=False):
            nodes |= {f"{name}_leg.{side}": pair[index][0], f"{name}_foot.{side}": pair[index][-1]}
        nodes |= {f"wing.{side}": shape.wings[index][0]} if shape.wings else {}
    return BoneMap({role: int(shape.bones[node]) for role, node in nodes.items()}, ())


def _why_a_gripper(shape: Shape) -> str | None:
    """The fingers of a robot arm reach down in pairs, as legs do."""
    skeleton = shape.skeleton

    def is_on_a_wrist(leg: Chain) -> bool:
        above = kinematics.with_ancestors(skeleton.parents, [int(skeleton.parents[shape.bones[leg[0]]])])
        return any(read_name(skeleton.names[bone]).parts == {"hand"} for bone in above)

    return "it is an arm with a gripper" if all(is_on_a_wrist(left) for left, _ in shape.legs) else None


def _why_a_prop(shape: Shape, take: Take) -> str | None:
    """Judge a skeleton that has no legs."""
    names = map(read_name, shape.skeleton.names)
    if words := sorted(_PROP_WORDS.intersection(word for name in names for word in name.extras)):
        return f"it has no legs, and a bone that is called {words[0]!r}"
    chain = max(shape.line, *(shape.wings or ((),)), key=len)
    if (length(np.diff(shape.points[list(chain)], axis=0)) > 0.02 * shape.extent).sum() < 3 and not shape.wings:
        return "it has neither limbs nor a spine"
    bones = [bone for bone in np.unique(shape.bones[list(shape.parents)]).tolist() if shape.skeleton.parents[bone] >= 0]
    turns = thinned(take, 100).rotations[:, bones]
    bends = quaternions.angle(quaternions.multiply(turns, quaternions.inverse(shape.skeleton.rest_rotations[bones])))
    return (
        None if (bends > _LEAST_BEND).any(axis=0).sum() > 1 else "it has no legs, and moves as one or two rigid pieces"
    )


def calibrate_creature(take: Take) -> Calibration:
    """Find a creature's up axis, size and floor."""
    shape = shape_of(take.skeleton, take)
    upright = find_upright(shape, take)
    floor = Posed.of(shape, *world_poses(thinned(take, 200), upright)).floor
    return Calibration(upright, shape.leg_length, floor, 0, take.frames - 1)


def creature_body(take: Take) -> tuple[Body, Calibration]:
    """Convert a creature's take to a Body."""
    shape, calibration = shape_of(take.skeleton, take), calibrate_creature(take)
    posed = Posed.of(shape, *world_poses(take.at(frame_times(0.0, take.duration), RATE), calibration.upright))
    anatomy, own = _anatomy(shape)
    positions = np.concatenate([_landmarks(posed), posed.points[:, own]], axis=1) - calibration.floor * UP
    face, belly = (
        quaternions.rotate(posed.turns[:, shape.line[shape.skull]], -BACK),
        quaternions.rotate(posed.trunk, -UP),
    )
    facings = np.stack([face, belly, belly], axis=1)
    body = Body((positions * EXTENT / shape.extent).astype(np.float32), facings.astype(np.float32), 0.0, anatomy)
    return body, calibration


def _along(posed: Posed, chain: Chain, shares: tuple[float, ...]) -> list[Floats]:
    """The points (frames, 3) at these shares of a chain's length."""
    arcs = np.append(0, np.cumsum(length(np.diff(posed.shape.points[list(chain)], axis=0)) + 1e-12))
    places = np.interp(np.array(shares) * arcs[-1], arcs, np.arange(len(chain))).tolist()
    ends = ((chain[int(place)], chain[min(int(place) + 1, len(chain) - 1)], place % 1) for place in places)
    return [(1 - share) * posed.points[:, one] + share * posed.points[:, other] for one, other, share in ends]


def _landmarks(posed: Posed) -> Floats:
    """Locate the `LANDMARKS` (frames, landmarks, 3). Those of a missing limb stay beside the trunk."""
    shape, (first, last) = posed.shape, posed.shape.trunk
    hips, chest = posed.girdles.swapaxes(0, 1)
    found = {"hips": hips, "chest": chest, "head": posed.points[:, shape.line[shape.skull]]}
    found["belly"], found["neck"] = _along(posed, shape.line[first : last + 1], (0.5, 1))
    found["tail_tip"], found["tail"] = _along(posed, shape.line[: first + 1], (0, 0.5))
    face = quaternions.rotate(posed.turns[:, shape.line[shape.skull]], -BACK)
    found["head_top"] = found["head"] + 0.08 * shape.extent * face
    limbs = (
        (("hip", "knee", "ankle", "toe"), hips, shape.legs[:1]),
        (("shoulder", "elbow", "wrist", "fingertip"), chest, shape.legs[1:]),
    )
    for index, side in enumerate(SIDES):
        aside = quaternions.rotate(posed.trunk, LEFT) * (0.03, -0.03)[index] * shape.extent
        for names, middle, pairs in limbs:
            points = _along(posed, pairs[-1][index], (0, 0.45, 0.85, 1)) if pairs else [middle + aside] * 4
            found |= {f"{name}.{side}": point for name, point in zip(names, points, strict=True)}
        found[f"wing_tip.{side}"] = posed.points[:, shape.wings[index][-1]] if shape.wings else chest + aside
    return np.stack([found[name] for name in LANDMARKS], axis=1)


@lru_cache(maxsize=REMEMBERED)
def _anatomy(shape: Shape) -> tuple[Anatomy, list[int]]:
    """The creature's Anatomy, and the nodes that are its own joints."""
    own = sorted(shape.parents)
    place = {node: len(LANDMARKS) + number for number, node in enumerate(own)} | {-1: -1}

    def name(node: int) -> str:
        if (twin := shape.twins.get(node)) not in place:
            return f"joint{place[node]}"
        is_left = (shape.points[node, 0], node) > (shape.points[twin, 0], twin)
        return f"joint{min(place[node], place[twin])}.{SIDES[not is_left]}"

    rest = _landmarks(Posed.at_rest(shape))[0]
    rest = (rest - [*rest[0, :2], shape.floor]) * EXTENT / shape.extent
    parents = (*(-1 for _ in LANDMARKS), *(place[shape.parents[node]] for node in own))
    return Anatomy(CREATURE, (*LANDMARKS, *map(name, own)), parents, tuple((rest.round(3) + 0).ravel().tolist())), own
