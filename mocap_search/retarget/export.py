"""Export clips: as trimmed BVH, or on a rig through a background Blender."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from ..errors import MocapError
from ..formats import companions, outputs, write_bvh
from ..formats.scene import blender, transfer
from ..motion import Take, kinematics, quaternions, resampling
from ..workers import Message, WorkerLost
from .creatures.source import CreatureSource
from .game.clips import GameOptions
from .hand_captures import HandSource
from .rigs.rig import with_unposed_at_rest
from .rigs.source import Source
from .transfer import transfer as transfer_motion

GAME_SUFFIXES = (".fbx", ".glb", ".gltf")
RIG_SUFFIXES = (".blend", *GAME_SUFFIXES)


def save_bvh(
    source: Source,
    folder: Path,
    name: str,
    *,
    fps: float | None = None,
    typed: bool = False,
    keep: Iterable[Path] = (),
) -> Path:
    """Write a range on its own skeleton as NAME.bvh in `folder`, or as NAME_2.bvh if that is taken. Returns the path.

    Only a name that the user `typed` replaces a file, and never the take's own, nor one of `keep`.
    """
    take, stem = trimmed(source, fps or source.take.fps), outputs.safe_stem(name) or "clip"
    path = folder / f"{stem}.bvh"
    outputs.make_folder(folder)
    if typed and stem == name and not outputs.is_among(path, (*keep, Path(source.take.source))):
        write_bvh(take, path)
        return path
    with outputs.reserving(path) as free:
        write_bvh(take, free)
    return free


def trimmed(source: Source, fps: float) -> Take:
    """Cut out the source's range at `fps`, mirrored if the source is, in the take's own axes and units."""
    seconds = resampling.times(source.start, source.end, fps / source.speed)
    if isinstance(source, CreatureSource | HandSource):
        return source.played(seconds, fps)
    take = source.take.at(seconds, fps)
    if not source.mirrored:
        return take
    proxy, skeleton = source.proxy, take.skeleton
    upright = proxy.part_poses(*source.at(seconds, fps).world())
    turns, joints = transfer_motion(proxy, upright, proxy, fps, mirrored=True).world()
    real, back = np.flatnonzero(~proxy.shifts.any(axis=1)), quaternions.inverse(source.calibration.upright)
    turns = quaternions.multiply(back, quaternions.multiply(turns, proxy.axes))
    poses = with_unposed_at_rest(skeleton, proxy.bones[real], turns[:, real], quaternions.rotate(back, joints[:, real]))
    rotations, translations = kinematics.to_local(skeleton.parents, *poses)
    return replace(take, rotations=rotations, translations=translations)


class RigExport:
    """Gather named clips on one rig in a background Blender, and save them as one file. Use it in a `with`."""

    def __init__(
        self,
        rig: Path,
        output: Path,
        *,
        fps: float,
        armature: str = "",
        bones: dict[str, str] | None = None,
        unit_scale: float = 1.0,
        inputs: Iterable[Path] = (),
        game: GameOptions | None = None,
    ) -> None:
        """`bones` corrects the rig's bone map. The output may be none of `inputs`, nor the file of any clip."""
        if game and output.suffix.lower() not in GAME_SUFFIXES:
            raise MocapError(f"{output.name}: a game set's name must end in one of {', '.join(GAME_SUFFIXES)}.")
        for what, path in (("rig", rig), ("output", output)):
            if path.suffix.lower() not in RIG_SUFFIXES:
                raise MocapError(f"{path.name}: the {what} must be one of {', '.join(RIG_SUFFIXES)}.")
        if not rig.is_file():
            raise MocapError(f"There is no file {rig}. Name a file that holds the rig.")
        if rig.resolve() == output.resolve():
            raise MocapError(f"{output.name} is the rig's own file. Export to another one.")
        self._output, self._inputs = output.absolute(), {rig, *inputs}
        outputs.check_target(self._output, output.suffix.lower(), inputs=self._inputs)
        self._events = self._output.with_suffix(".events.json") if game and game.footsteps else None
        if self._events:
            outputs.check_target(self._events, ".json", inputs=self._inputs)
        self._clips: list[dict[str, Any]] = []
        self._opening = {
            "path": str(rig.resolve()),
            "armature": armature,
            "bones": bones or {},
            "fps": fps,
            "unit_scale": unit_scale,
            "game": game and asdict(game),
        }

    def __enter__(self) -> "RigExport":
        self._worker = blender.start_worker("blender.export_worker")
        try:
            self._ask("open", Message(self._opening))
        except BaseException:
            self._worker.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()

    def add(self, source: Source, name: str, *, loop: bool = False, **options: object) -> list[dict[str, Any]]:
        """Retarget a range. `options` are those of Add Strip.

        Returns the `name`, `frames` and `speed` of the clip, or in a game set more facts of each of its versions.
        """
        self._inputs.add(Path(source.take.source))
        take = transfer.to_message(source.take)
        chosen = {"start": source.start, "end": source.end, "mirrored": source.mirrored, "overrides": source.overrides}
        clip = {"name": name, "file": source.take.source, "loop": loop, "speed": source.speed, "options": options}
        return self._made("add", Message({"take": take.fields, "range": chosen, **clip}, take.arrays))

    def keep(
        self, action: str, first: float | None, last: float | None, fps: float | None, name: str, *, speed: float = 0.0
    ) -> list[dict[str, Any]]:
        """Export frames of an action that the rig's file already has, keyed at `fps`, as the clip `name`.

        None stands for the action's own ends, and for the export's rate. `speed` sets a loop's metres a second.
        """
        fields = {"action": action, "first": first, "last": last, "fps": fps, "name": name, "speed": speed}
        return self._made("keep", Message(fields))

    def _made(self, verb: str, message: Message) -> list[dict[str, Any]]:
        clips: list[dict[str, Any]] = self._ask(verb, message)["clips"]
        self._clips += clips
        return clips

    def save(self) -> None:
        kind = self._output.suffix.lower()
        outputs.make_folder(self._output.parent)
        with outputs.writing(self._output, kind, inputs=self._inputs) as draft:
            if kind != ".gltf":
                self._save_as(draft)
            else:
                with tempfile.TemporaryDirectory() as folder:
                    self._save_as(exported := Path(folder, self._output.name))
                    _copy_gltf(exported, draft, self._output)
            if self._events:
                events = {"fps": self._opening["fps"], "clips": self._clips}
                outputs.write_text(self._events, ".json", json.dumps(events, indent=1) + "\n")

    def _save_as(self, draft: Path) -> None:
        try:
            self._ask("save", Message({"path": str(draft)}))
        except MocapError as error:
            raise MocapError(str(error).replace(str(draft), str(self._output))) from None

    def _ask(self, verb: str, message: Message) -> dict[str, Any]:
        try:
            reply = self._worker.ask(Message(message.fields | {"do": verb}, message.arrays)).fields
        except WorkerLost as error:
            raise MocapError(f"The background Blender {error}. Nothing was exported.") from None
        if "error" in reply:
            raise MocapError(reply["error"])
        return reply


def _copy_gltf(exported: Path, draft: Path, output: Path) -> None:
    """Copy a .gltf to `draft`, and its buffer and textures beside `output`. Only its own old buffer is replaced."""
    document, old_buffers = json.loads(exported.read_bytes()), companions(output)
    with ExitStack() as stack:
        for item in (*document.get("buffers", ()), *document.get("images", ())):
            if item.get("uri", "data:").startswith("data:"):
                continue
            file = exported.parent / unquote(item["uri"])
            place = output.with_name(file.name)
            if not place.is_file() or place.read_bytes() != file.read_bytes():
                own = (old for old in old_buffers if re.fullmatch(rf"{re.escape(file.stem)}(_\d+)?\.bin", old.name))
                beside = next((old for old in own if old.parent == output.parent and file.suffix == ".bin"), None)
                place = beside or stack.enter_context(outputs.reserving(place))
                shutil.copyfile(file, stack.enter_context(outputs.writing(place, file.suffix.lower())))
            item["uri"] = quote(place.name)
        draft.write_text(json.dumps(document, indent=1), encoding="utf-8")
