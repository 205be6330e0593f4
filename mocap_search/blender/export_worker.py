"""Serve `retarget.export.RigExport` in a background Blender. It works on a copy, so it may take the rig apart."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object

from .. import retarget
from ..errors import MocapError, unknown
from ..formats.scene import transfer
from ..retarget import loops
from ..retarget.game.clips import GameOptions, Played, in_place_name, versions
from ..workers import Message, serve
from . import registration
from .clips import adding, hands, keys, solving, tracks
from .clips.options import loop_of, plain_options
from .clips.requests import Request
from .clips.sampler import character_of, sample_rig
from .common.bones import keep_overrides, own_overrides
from .export import game_skeleton
from .runtime.jobs import Job
from .runtime.steps import finish
from .scene import curves, importers
from .scene.scratch import scene_fps

_MOST_FRAMES = 1_000_000


class _Export:
    def __init__(
        self,
        path: str,
        armature: str,
        bones: dict[str, str],
        fps: float,
        unit_scale: float,
        game: dict[str, Any] | None,
    ) -> None:
        self.rig = _load_rig(Path(path), armature)
        # The pose as it was saved, which evaluating the scene would change.
        self.pose = self.rig.copy()
        self.pose.animation_data_clear()
        keep_overrides(self.rig, bones or own_overrides(self.rig))
        self.game, self.unit_scale = GameOptions(**game) if game else None, unit_scale
        self.actions: dict[str, Action] = {}
        self.poses: dict[str, retarget.Poses] = {}
        """A game set's clips. Those of another export are `actions` until it is saved."""
        scene = bpy.context.scene
        assert scene
        scene.render.fps, scene.render.fps_base = round(fps), round(fps) / fps
        scene.unit_settings.scale_length, self.fps = unit_scale, scene_fps(scene)
        with sample_rig(scene, self.rig) as sampler:
            self.fitted = solving.fit(bpy.context, sampler, 1)

    def add(self, request: Message) -> dict[str, Any]:
        fields = request.fields
        take = transfer.from_message(Message(fields["take"], request.arrays))
        source = replace(retarget.choose(take, **fields["range"]), speed=fields["speed"])
        options = plain_options(**fields["options"], placement="ORIGIN", blend=0.0)
        if self.game and (self.game.add_root or options.root_motion != "ROOT"):
            options.root_motion = "HIPS" if self.game.travel == "HIPS" else "AUTO"  # Its versions come from that.
        loop = loop_of(options) if fields["loop"] else None
        wanted = Request(source, fields["name"], {"file": fields["file"]}, loop)
        solved = finish(solving.solve(Job(blocking=True), bpy.context, self.rig, wanted, options, 1, append=False))
        action = finish(adding.make_action(self.rig, wanted, solved, options))
        keys.write(action, hands.values(solved.rig, solved.kept, [self.pose]), 1)
        planted = solved.clip.trimmed().contacts.planted
        return self._register(fields["name"], action, planted=planted if len(planted) > 1 else None)

    def keep(
        self, action: str, first: float | None, last: float | None, fps: float | None, name: str, speed: float
    ) -> dict[str, Any]:
        if action not in bpy.data.actions:
            raise unknown("action", action, bpy.data.actions.keys())
        original, speed = bpy.data.actions[action], speed / self.unit_scale
        start, end = tracks.span_of(original)
        first, last = start if first is None else first, end if last is None else last
        if not 0 <= (frames := (last - first) * self.fps / (fps or self.fps)) <= _MOST_FRAMES:
            raise MocapError(f"{name}: frames {first:g} to {last:g} are none, or too many. Choose others.")
        copy, record = original.copy(), original.get(curves.SOURCE_PROPERTY, {})
        copy.use_cyclic = original.use_cyclic and abs(first - start) + abs(last - end) < 0.01
        own = record.get("speed", 0.0) * copy.use_cyclic
        if speed and not (copy.use_cyclic and "speed" in record):
            raise MocapError(f"{name} is not one whole cycle of Make Loop, so it has no speed to set. Set it to 0.")
        frames = loops.frames_at_speed(frames, own, speed, name) if speed else max(round(frames), 1)
        self._add_fingers(copy, original, first)
        for curve in curves.fcurves(copy):
            for point in ("co", "handle_left", "handle_right"):
                pairs = np.empty((len(curve.keyframe_points), 2), np.float32)
                curve.keyframe_points.foreach_get(point, pairs.ravel())
                pairs[:, 0] = 1 + (pairs[:, 0] - first) * frames / max(last - first, 1)
                curve.keyframe_points.foreach_set(point, pairs.ravel())
        copy.use_frame_range, copy.frame_start, copy.frame_end = True, 1, 1 + frames
        if speed:
            copy[curves.SOURCE_PROPERTY]["speed"] = speed
        is_in_place = record.get("root_motion") == "IN_PLACE"
        return self._register(name, copy, speed=speed or own * is_in_place, is_in_place=is_in_place)

    def _add_fingers(self, copy: Action, action: Action, first: float) -> None:
        """Key the fingers that a clip left to the animator, as they move while its strip plays."""
        strips = [each for _, each in tracks.placed(self.rig) if each.action == action]
        strip = min(strips, key=lambda each: abs(each.action_frame_start - first), default=None)
        if strip and "take" in tracks.record_of(strip):
            steps = np.arange(math.ceil(strip.action_frame_end - strip.action_frame_start) + 1)
            steps = steps[::-1] if strip.use_reverse else steps
            with sample_rig(bpy.context.scene, self.rig, polished=True) as sampler:
                poses = map(sampler.at, (strip.frame_start + steps * strip.scale).tolist())
                values = hands.values(self.fitted, hands.unkeyed_bones(self.fitted, curves.played(strip)), poses)
            keys.write(copy, values, strip.action_frame_start)

    def _register(self, name: str, action: Action, **known: Any) -> dict[str, Any]:
        """`known` are fields of a `Played`."""
        name, frames = self._free(name, 52 if self.game else 59), round(action.frame_end - action.frame_start) + 1
        if not self.game:
            self.actions[name] = action
            speed = action.get(curves.SOURCE_PROPERTY, {}).get("speed")
            return {"clips": [{"name": name, "frames": frames, "speed": speed}]}
        played, clips = Played(self._sampled(action), self.fps, action.use_cyclic, **known), []
        for number, version in enumerate(versions(self.fitted, played, self.game, self.unit_scale)):
            name = self._free(in_place_name(name), 63) if number else name
            self.poses[name] = version.poses
            clips.append({"name": name, "frames": frames, **version.facts})
        return {"clips": clips}

    def _free(self, name: str, room: int) -> str:
        """Make a name that no clip has, of at most `room` bytes. Blender's names hold 63."""
        taken = self.actions.keys() | self.poses.keys()
        endings = (f"_{number}" * (number > 1) for number in range(1, len(taken) + 2))
        names = (name.encode()[: room - 3].decode(errors="ignore") + ending for ending in endings)
        return next(each for each in names if each not in taken)

    def _sampled(self, action: Action) -> retarget.Poses:
        with sample_rig(bpy.context.scene, self.rig) as sampler:
            sampler.play_only(action)
            return sampler.poses(range(round(action.frame_start), round(action.frame_end) + 1))

    def save(self, path: str) -> dict[str, Any]:
        scene, suffix, data = bpy.context.scene, Path(path).suffix.lower(), self.rig.animation_data_create()
        assert scene and data
        data.action = None
        bpy.data.objects.remove(self.pose)
        for track in list(data.nla_tracks):
            data.nla_tracks.remove(track)
        actions = self.actions
        if suffix != ".blend":
            poses = self.poses | {name: self._sampled(action) for name, action in actions.items()}
            actions = game_skeleton.bake(self.rig, self.fitted, poses, self.game or GameOptions())
        bpy.data.batch_remove([action for action in bpy.data.actions if action not in actions.values()])
        for number, action in enumerate(actions.values()):
            action.name = f".{number}"  # so that no clip holds a name that another is about to take
        for name, action in actions.items():
            action.name, action.use_fake_user = name, True
            tracks.insert(self.rig, action, 1, "NOTHING", apart=name)
        for track in list(data.nla_tracks)[1:]:
            track.mute = suffix == ".blend"
        scene.frame_start, scene.frame_end = 1, round(max(action.frame_end for action in actions.values()))
        try:
            _write(path, suffix)
        except (RuntimeError, OSError) as error:
            raise MocapError(
                f"{path} can't be written ({importers.last_line(error).strip()}). Choose another place."
            ) from None
        return {}


def _write(path: str, suffix: str) -> None:
    if suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=path, compress=True)
    elif suffix == ".fbx":
        bpy.ops.export_scene.fbx(
            filepath=path, add_leaf_bones=False, bake_anim_use_all_actions=False, bake_anim_simplify_factor=0
        )
    else:
        form: Any = "GLB" if suffix == ".glb" else "GLTF_SEPARATE"
        bpy.ops.export_scene.gltf(filepath=path, export_format=form, export_anim_slide_to_zero=True)


def _load_rig(path: Path, name: str) -> Object:
    """An otherwise empty scene with one armature of a file, and all that hangs from it or is skinned to it."""
    try:
        if path.suffix.lower() == ".blend":
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
            load: Any = bpy.data.libraries.load
            with load(str(path)) as (available, wanted):
                wanted.objects, wanted.actions = available.objects, available.actions
        else:
            importers.load(path)
    except (MocapError, OSError) as error:
        raise MocapError(f"{path.name}: {error}") from None
    rigs = {obj.name: obj for obj in bpy.data.objects if obj.type == "ARMATURE"}
    if not rigs:
        raise MocapError(f"{path.name} holds no armature. Name a file with a rigged character.")
    if name and name not in rigs:
        raise unknown("armature", name, rigs)
    rig = rigs[name] if name else max(rigs.values(), key=lambda obj: len(getattr(obj.data, "bones", ())))
    scene, layer, members = bpy.context.scene, bpy.context.view_layer, character_of(rig)
    assert scene and layer
    for obj in bpy.data.objects:
        for collection in obj.users_collection:
            if not collection.library:
                collection.objects.unlink(obj)
        if obj in members:
            scene.collection.objects.link(obj)
            obj.hide_viewport = False
    layer.objects.active = rig
    if rig.library or rig.override_library:
        bpy.ops.object.make_local(type="ALL")
    assert layer.objects.active
    return layer.objects.active


def main() -> None:
    registration.register()
    exports: list[_Export] = []

    def answer(request: Message) -> Message:
        fields = {key: value for key, value in request.fields.items() if key != "do"}
        try:
            if request.fields["do"] == "open":
                exports.append(_Export(**fields))
                return Message({})
            if request.fields["do"] == "add":
                return Message(exports[0].add(request))
            return Message(getattr(exports[0], request.fields["do"])(**fields))
        except MocapError as error:
            return Message({"error": str(error)})

    serve(answer)
