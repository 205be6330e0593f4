"""Describe a character, its beats and the set for the planner."""

import math
from dataclasses import dataclass, field, replace

import bpy
import numpy as np
from bpy.types import Context, Object

from ... import shots
from ...arrays import Floats, length
from ...errors import MocapError
from ...motion.rotations import LEVEL, UP
from ...retarget.creatures.rig import CreatureRig
from ...shots import marks
from ..clips import solving, tracks
from ..clips.options import panel_options
from ..clips.sampler import RigSampler, character_of, similarity
from ..common import libraries
from ..runtime.steps import Steps
from . import carrying, geometry
from .beats import PATH_TYPES, BeatRow, loaded, shot_of
from .geometry import evenly, travelled

# In leg lengths.
_SPACING = 0.05
_LONGEST_PATH = 2000
_NEARBY = 4  # an object further than this from all the action is not in the way
_ROOM = 8  # one that is wider than this both ways, or that the character starts in, is a room or a landscape
_PORTABLE = 1.5


class BeatError(MocapError):
    """A problem with one beat, counted from 0."""

    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.number = number


@dataclass(frozen=True)
class Staged:
    """Hold all that a build needs, with no Blender data."""

    stage: shots.Stage
    beats: list[shots.Beat]
    things: dict[int, carrying.Thing]
    """What the hand may carry off, by beat."""
    notes: list[tuple[int, str]]


def stage_of(context: Context, sampler: RigSampler, frame: int, *, is_seen: bool = False) -> Steps[shots.Stage]:
    """Describe the sampled character as it is at a frame, and the ground of its shot."""
    assert context.scene
    obj, rig = sampler.original, solving.fit(context, sampler, frame)
    if isinstance(rig, CreatureRig):
        raise MocapError(f"{obj.name} is not a humanoid, and shots are acted by humanoids. Add its clips one by one.")
    before, _ = yield from solving.look_back(sampler, rig, frame)
    since = tracks.moving_since(sampler.copy, frame)
    # A character that is seen before the shot has to walk to its first place.
    is_seen |= frame > context.scene.frame_start or (since is not None and since < frame)
    before = before or (sampler.clip(rig, frame, frame) if is_seen else None)
    travel = panel_options(context).root_motion
    stage = shots.Stage(rig, sampler.fps, before, is_seen, root_motion="HIPS" if travel == "HIPS" else "AUTO")
    if ground := shot_of(obj).ground:
        with geometry.read_set(context.scene, frame) as reader:
            triangles = geometry.transformed(to_rig(obj), reader.triangles(ground))
        if not len(triangles):
            raise MocapError(f"The ground, {ground.name}, has no faces. Choose a mesh, or clear Ground.")
        return replace(stage, ground=triangles)
    return stage


def to_rig(obj: Object) -> Floats:
    """Return the matrix from the world to the space of the solver, which ignores a rig's uneven scale and mirroring."""
    matrix: Floats = similarity(obj) @ np.linalg.inv(np.array(obj.matrix_world))
    return matrix


def start_of(stage: shots.Stage) -> Floats:
    """Return the point (3,) of the ground on which the character stands as the shot begins."""
    if not (before := stage.before):
        return stage.rig.home[1]
    return np.append(before.hips[before.last, :2], before.contacts.levels[before.last].min())


def with_props(
    context: Context, obj: Object, stage: shots.Stage, beats: list[shots.Beat], carried: set[Object]
) -> shots.Stage:
    """Add the objects near the action to a stage, but not those that are `carried`."""
    shot, leg, start = shot_of(obj), stage.rig.proxy.leg_length, start_of(stage)
    if not shot.avoid:
        return stage
    if not stage.is_animated and beats[0].path is not None:
        start = beats[0].path[0]
    places = [start[None], *(beat.path for beat in beats if beat.path is not None)]
    action = np.vstack([*places, *(beat.mark.point for beat in beats if beat.mark)])[:, :2]
    low, high = action.min(axis=0) - _NEARBY * leg, action.max(axis=0) + _NEARBY * leg
    moved = {part for each in (*carried, shot.ground) if each for part in (each, *each.children_recursive)}
    props, matrix = [], to_rig(obj)
    for corners in geometry.boxes(context, character_of(obj) | moved):
        corners = geometry.transformed(matrix, corners)
        least, most = corners[:, :2].min(axis=0), corners[:, :2].max(axis=0)
        is_room = (most - least).min() > _ROOM * leg or ((least < start[:2]) & (start[:2] < most)).all()
        if (least < high).all() and (most > low).all() and not is_room:
            props.append(corners)
    return replace(stage, props=tuple(props))


def staged(context: Context, obj: Object, stage: shots.Stage, frame: int) -> Staged:
    """Read a character's beats, with their paths and marks as they are at the shot's first `frame`."""
    shot = shot_of(obj)
    with geometry.read_set(context.scene, frame) as reader:
        for constraint in carrying.constraints_of(obj):
            reader.set_meanwhile(constraint, "enabled", False)
        reading, beats = _Reading(context, obj, reader, to_rig(obj), stage.rig.proxy.leg_length, start_of(stage)), []
        for number, row in enumerate(shot.beats):
            try:
                beats.append(reading.beat(number, row))
            except MocapError as error:
                raise BeatError(number, str(error)) from None
    # What the last build moves is not where it was, either.
    names = {*reading.places, *(each.id_data.name for each in carrying.constraints_of(obj) if each.id_data)}
    carried = {bpy.data.objects[name] for name in names}
    return Staged(with_props(context, obj, stage, beats, carried), beats, reading.things, reading.notes)


@dataclass
class _Reading:
    """Read beat after beat, and keep track of where the character and what it carries are by then."""

    context: Context
    character: Object
    reader: geometry.SetReader
    matrix: Floats
    leg: float
    here: Floats
    held: dict[str, carrying.Thing] = field(default_factory=dict)
    """By hand."""
    places: dict[str, Floats | None] = field(default_factory=dict)
    """The grip of each thing that was picked up, where it has been put down; None if that is not known."""
    things: dict[int, carrying.Thing] = field(default_factory=dict)
    notes: list[tuple[int, str]] = field(default_factory=list)

    def beat(self, number: int, row: BeatRow) -> shots.Beat:
        if not row.title:
            raise MocapError("It does not say what to do. Give it words or a hit, or delete it.")
        if row.contact != "NONE" and not row.mark:
            raise MocapError("It has a contact but no mark. Choose the object to meet, or set Contact to None.")
        if any(map(math.isnan, (row.seconds, row.speed, row.hold))):
            raise MocapError("Its duration, speed or hold is not a number. Give it one.")
        for used in (row.path, row.mark):
            if used and not used.users_collection:
                raise MocapError(f"{used.name} was deleted. Choose another object.")
        paths, words = libraries.paths(self.context), row.action
        if not words and row.contact.startswith("HAND"):  # A hit, with no words to say what its hand does.
            words = "put down" if row.contact in self.held else "pick up"
        path = self._path(number, row.path) if row.path else None
        self.here = self.here if path is None else path[-1]
        mark = self._mark(number, row, row.mark, marks.handling(words)) if row.mark else None
        if marks.handling(words) == "RELEASE" and not mark:
            self.held.clear()
        self.here = np.append(mark.point[:2], self.here[2]) if mark else self.here
        return shots.Beat(
            words=words,
            hit=loaded(row.hit, paths) if row.hit else None,
            path=path,
            mark=mark,
            contact=row.contact,
            seconds=row.seconds,
            speed=row.speed * (path is not None),
            mirror=row.mirrored,
            hold=row.hold,
            match=row.match,
            kept=loaded(row.take, paths) if row.take and row.chosen_for == row.request else None,
        )

    def _path(self, number: int, obj: Object) -> Floats:
        if obj.type not in PATH_TYPES:
            raise MocapError(f"{obj.name} is not a curve. Choose a curve as the path.")
        lines = [geometry.transformed(self.matrix, line) for line in self.reader.lines(obj)]
        lines = [line for line in lines if travelled(line * LEVEL)[-1] > _SPACING * self.leg]
        if not lines:
            raise MocapError(f"{obj.name} has no length along the ground. Draw it as seen from above.")
        # A path that was drawn in several strokes goes on through each that starts near the last one's end.
        line, unused = lines[0], 0
        for more in lines[1:]:
            is_next = length(more[0] - line[-1]) < self.leg
            line, unused = np.vstack([line, more]) if is_next else line, unused + (not is_next)
        if unused:
            self.notes.append((number, f"{obj.name} has splines that do not go on from its first. They are not used."))
        if (legs := travelled(line)[-1] / self.leg) > _LONGEST_PATH:
            raise MocapError(f"{obj.name} is over {_LONGEST_PATH:,} leg lengths long. Check its scale and the rig's.")
        return evenly(line, int(legs / _SPACING) + 2)

    def _mark(self, number: int, row: BeatRow, obj: Object, handling: str) -> shots.Spot:
        if obj in (self.character, *self.character.children_recursive):
            raise MocapError(f"{obj.name} moves with the character. Choose another mark, or clear its parent.")
        matrix, leg, name = self.matrix @ self.reader.matrix(obj), self.leg, obj.name
        # An imported mesh often lies on its back in its own axes, and then its Z is its front.
        heading = marks.heading_of(max(-matrix[:3, 1], matrix[:3, 2] * 0.5, key=lambda axis: float(length(axis[:2]))))
        spot, shape = shots.Spot(matrix[:3, 3], heading, name), self._shape(obj)
        # An empty at the foot of its meshes is their handle, as importers make it, and marks no contact.
        is_handle = len(shape) and row.contact != "NONE" and spot.point[2] < shape[..., 2].min() + 0.02 * leg
        is_shape = obj.type == "MESH" or obj.instance_collection or (len(shape) if obj.type != "EMPTY" else is_handle)
        if row.contact == "NONE":
            return marks.stand(shape, heading, self.here, leg, name) if is_shape else spot
        if row.contact == "SEAT":
            return marks.seat(shape, heading, leg, name) if is_shape else spot
        if handling == "RELEASE":
            thing = self.held.pop(row.contact, None)
            if self.held and not thing:
                raise MocapError("The other hand holds the thing. Choose that hand as the contact.")
            if is_shape:
                spot = marks.top(shape, self.here, leg, name)
                spot = replace(spot, point=spot.point + UP * (thing.height if thing else 0))
            if thing:
                self.places[thing.name] = spot.point
            return spot
        spot = marks.grip(shape, self.here, float(self.here[2]), leg, name) if is_shape else spot
        return self._taken(number, row, obj, spot, carries=row.carry and handling == "GRAB")

    def _taken(self, number: int, row: BeatRow, obj: Object, spot: shots.Spot, *, carries: bool) -> shots.Spot:
        """Note what a hand may carry off, and return its grip, which an earlier beat may have moved."""
        shape = self._shape(obj)
        # An empty on a small thing marks its handle.
        whole = self._shape(obj.parent) if obj.parent and not len(shape) else shape
        if obj.parent and len(whole) > len(shape) and np.ptp(whole, axis=(0, 1)).max() < _PORTABLE * self.leg:
            obj, shape = obj.parent, whole
        if (place := self.places.get(obj.name, spot.point)) is None:
            raise MocapError(f"An earlier beat carries {obj.name} off. Put it down at a mark before this beat.")
        if carries:
            tracks.check_local(obj)
            height = float(spot.point[2] - shape[..., 2].min()) if len(shape) else 0.0
            grip = geometry.transformed(np.linalg.pinv(self.matrix @ self.reader.matrix(obj)), spot.point)
            self.things[number] = self.held[row.contact] = carrying.Thing(obj.name, grip, height)
            self.places[obj.name] = None
        return replace(spot, point=place)

    def _shape(self, obj: Object) -> Floats:
        return geometry.transformed(self.matrix, self.reader.triangles(obj))
