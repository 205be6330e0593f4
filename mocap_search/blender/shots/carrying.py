"""Make a thing follow a hand from its grab to its release, by constraints that a rebuild can find and remove.

Their influence is driven by a property that the shot's strips key, so they stay in time when those are moved.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Constraint, Context, Object
from mathutils import Matrix, Vector

from ... import retarget, shots
from ...arrays import Floats
from ...motion import quaternions
from ...motion.rotations import UP, twist
from ...retarget import fingers
from ...retarget.easing import fade
from ...shots import marks
from ..clips.sampler import character_of
from ..clips.solving import Solved
from . import geometry

CLOCK = "mocap_shot_frame"
"""The rig's custom property that counts the shot's frames from 1. It plays without this extension."""
CLOCK_PATH = f'["{CLOCK}"]'
_VARIABLE = "shot_frame"
_SETTLE = 0.25  # the fewest seconds in which a thing that is let go turns upright
_GRAVITY = 11.5  # leg lengths a second squared


@dataclass(frozen=True)
class Thing:
    """Describe an object that a hand takes."""

    name: str
    grip: Floats
    """(3,): where it is held, in its own space."""
    height: float
    """Of the grip above its bottom."""


@dataclass
class Carry:
    """Say when a hand holds a thing, in frames of the shot from 0."""

    thing: Thing
    hand: str
    grab: int
    release: int | None = None
    place: Floats | None = None
    """Where its grip is left, if the beat that lets go has a mark."""


def carries(beats: Sequence[shots.Beat], acted: Sequence[shots.Acted], things: dict[int, Thing]) -> list[Carry]:
    """List the carries of a planned shot, in order. `things` has what the hand takes, by beat."""
    found: list[Carry] = []
    held: dict[str, Carry] = {}
    for number, (beat, motion) in enumerate(zip(beats, acted, strict=True)):
        touch = motion.touch if motion.grab is None else motion.grab
        if number in things and touch is not None:
            if earlier := held.get(beat.contact):  # A hand holds one thing.
                earlier.release = motion.start + motion.arrival
            held[beat.contact] = Carry(things[number], beat.contact, motion.start + touch)
            found.append(held[beat.contact])
        elif marks.handling(beat.words) == "RELEASE":
            releases = {beat.contact: touch} if beat.mark and touch is not None else dict(motion.releases)
            # A take may let go with the hand that holds nothing here.
            usual = next(iter(releases.values()), (motion.arrival + motion.clip.last) // 2)
            for hand in [hand for hand in held if hand in releases] or list(held):
                carry = held.pop(hand)
                carry.release = motion.start + releases.get(hand, usual)
                carry.place = beat.mark.point if beat.mark and beat.contact == hand else None
    return found


def gripping(clip: retarget.Clip, carried: Sequence[Carry]) -> retarget.Clip:
    """Close the fingers of a whole shot's clip while they hold a thing."""
    frames, ease = np.arange(clip.take.frames), _SETTLE * clip.take.fps
    for carry in carried:
        closed = fingers.shaped(clip, ["GRIP" * (carry.hand == f"HAND.{side}") for side in "LR"]).take.rotations
        share = fade((carry.grab - frames) / ease) * fade((frames - (carry.release or len(frames))) / ease)
        clip = clip.with_pose(quaternions.slerp(clip.take.rotations, closed, share[:, None]), clip.take.translations)
    return clip


def constraints_of(rig: Object) -> Iterator[Constraint]:
    """List the constraints by which a rig's shot moves other objects."""
    for obj in bpy.data.objects:
        drivers: Any = obj.animation_data.drivers if obj.animation_data and not obj.library else None
        for constraint in obj.constraints if drivers else ():
            curve = drivers.find(constraint.path_from_id("influence"))
            if curve and any((each.name, each.targets[0].id) == (_VARIABLE, rig) for each in curve.driver.variables):
                yield constraint


def clear(rig: Object) -> None:
    """Remove all that `attach` added."""
    for constraint in list(constraints_of(rig)):
        obj: Any = constraint.id_data
        constraint.driver_remove("influence")
        obj.constraints.remove(constraint)
        if not (obj.animation_data.action or obj.animation_data.drivers or obj.animation_data.nla_tracks):
            obj.animation_data_clear()
    rig.pop(CLOCK, None)


def attach(context: Context, obj: Object, solved: Solved, carry: Carry, *, has_clock: bool) -> None:
    """Constrain a thing to a hand of `obj`, whose strips play the `solved` shot.

    Without `has_clock`, the scene's frame drives the constraints in place of the rig's property.
    """
    thing, rig, fps = bpy.data.objects[carry.thing.name], solved.rig, solved.clip.take.fps
    frames = range(solved.start, solved.start + solved.clip.last + 1)
    clock = _VARIABLE if has_clock else f"frame + {1 - frames[0]}"
    bone = rig.armature.skeleton.names[rig.located_by[rig.proxy.bones[rig.proxy.roles[f"hand{carry.hand[-2:]}"]]]]
    with geometry.read_set(context.scene, frames[carry.grab]) as reader:
        hand, standing = reader.matrix(obj, bone), reader.matrix(thing)
        follows = _driven(thing, "CHILD_OF", "Mocap Carry", obj, f"{clock} >= {carry.grab + 1}")
        follows.target, follows.subtarget = obj, bone
        follows.inverse_matrix, follows.set_inverse_pending = Matrix(np.linalg.inv(hand).tolist()), False
        if carry.release is None:
            return
        reader.go_to(frames[carry.release])
        floor = float(solved.clip.contacts.levels[carry.release].min())
        resting, fall = _left(context, obj, floor, carry, standing, reader.matrix(thing))
    # Limits with no room between them set the transform outright, and need no target.
    end = min(carry.release + 1 + np.sqrt(2 * fall / (_GRAVITY * rig.proxy.leg_length)) * fps, len(frames))
    start = max(min(end - _SETTLE * fps, carry.release + 1), carry.grab + 1)
    expression = f"smoothstep({start:.2f}, {max(end, start + 0.5):.2f}, {clock})"
    stays, stands = (
        _driven(thing, f"LIMIT_{kind}", "Mocap Release", obj, expression) for kind in ("LOCATION", "ROTATION")
    )
    stands.euler_order = "XYZ"
    for axis, place, angle in zip("xyz", resting.translation[:], resting.to_euler("XYZ")[:], strict=True):
        setattr(stands, f"use_limit_{axis}", True)
        for name in (f"min_{axis}", f"max_{axis}"):
            setattr(stays, f"use_{name}", True)
            setattr(stays, name, place)
            setattr(stands, name, angle)


def _left(
    context: Context, obj: Object, floor: float, carry: Carry, standing: Floats, held: Floats
) -> tuple[Matrix, float]:
    """The world matrix of a thing that was let go, upright as it stood at first, and how far it falls."""
    turn = twist(quaternions.from_matrix(held[:3, :3] @ np.linalg.pinv(standing[:3, :3])), UP)
    resting = np.array(Matrix.Rotation(float(turn), 4, "Z")) @ standing
    grip = geometry.transformed(held, carry.thing.grip)
    place = carry.place
    if place is None:
        thing = bpy.data.objects[carry.thing.name]
        below = _surface_below(context, grip, character_of(obj) | {thing, *thing.children_recursive})
        place = np.array([*grip[:2], (floor if below is None else below) + carry.thing.height])
    resting[:3, 3] += place - geometry.transformed(resting, carry.thing.grip)
    return Matrix(resting.tolist()), max(float(grip[2] - place[2]), 0.0)


def _surface_below(context: Context, point: Floats, without: set[Object]) -> float | None:
    assert context.scene
    graph, origin = context.evaluated_depsgraph_get(), Vector(point.tolist())
    for _ in range(100):
        is_hit, place, _, _, met, _ = context.scene.ray_cast(graph, origin, (0, 0, -1))
        if not is_hit or met.original not in without:
            return place.z if is_hit else None
        origin.z = place.z - 1e-4 * (1 + abs(place.z))
    return None


def _driven(thing: Object, kind: Any, name: str, rig: Object, expression: str) -> Any:
    constraint: Any = thing.constraints.new(kind)
    constraint.name, constraint.show_expanded = name, False
    driver = constraint.driver_add("influence").driver
    variable = driver.variables.new()
    # The variable also says whose constraint this is, so it is there even if the expression does not use it.
    variable.name, variable.targets[0].id = _VARIABLE, rig
    variable.targets[0].data_path = CLOCK_PATH if _VARIABLE in expression else "pass_index"
    driver.expression = expression
    return constraint
