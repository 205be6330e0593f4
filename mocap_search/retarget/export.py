"""Clips as files: trimmed BVH, or on a rig through a background Blender."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ..errors import MocapError
from ..formats import blender, transfer, write_bvh
from ..motion import Take, kinematics, quaternions, resampling
from ..workers import Message, WorkerLost
from .rig import with_unposed_at_rest
from .source import Source
from .transfer import transfer as transfer_motion

RIG_SUFFIXES = (".blend", ".fbx", ".glb", ".gltf")


def clip_name(file: str, take: str, *, mirrored: bool = False, looped: bool = False) -> str:
    # Mixamo, Unreal and MotionBuilder give every take the same name, which says less than the file's.
    is_generic = any(word in take.lower() for word in ("mixamo.com", "unreal take", "take 001"))
    return (PurePosixPath(file).stem if is_generic else take) + "_mirrored" * mirrored + "_loop" * looped


def save_bvh(source: Source, folder: Path, name: str, *, fps: float | None = None, taken: Iterable[Path] = ()) -> Path:
    """Write a range on its own skeleton, as a file that is none of `taken`, nor the take's own."""
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ")[:100] or "clip"
    used = {str(path.resolve()).lower() for path in (*taken, Path(source.take.source))}
    paths = (folder / f"{stem}{f'_{number}' * (number > 1)}.bvh" for number in range(1, len(used) + 2))
    path = next(path for path in paths if str(path.resolve()).lower() not in used)
    make_folder(folder)
    write_bvh(trimmed(source, fps or source.take.fps), path)
    return path


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MocapError(f"{folder} can't be made: {error.strerror}. Choose another place.") from None


def trimmed(source: Source, fps: float) -> Take:
    """Just the range, mirrored if it is meant to be, in the take's own axes and units."""
    seconds = resampling.times(source.start, source.end, fps)
    take = source.take.at(seconds, fps)
    if not source.mirrored:
        return take
    puppet, skeleton = source.puppet, take.skeleton
    upright = puppet.part_poses(*source.at(seconds, fps).world())
    turns, joints = transfer_motion(puppet, upright, puppet, fps, mirrored=True).world()
    real, back = np.flatnonzero(~puppet.shifts.any(axis=1)), quaternions.inverse(source.stance.upright)
    turns = quaternions.multiply(back, quaternions.multiply(turns, puppet.axes))
    poses = with_unposed_at_rest(
        skeleton, puppet.bones[real], turns[:, real], quaternions.rotate(back, joints[:, real])
    )
    rotations, translations = kinematics.to_local(skeleton.parents, *poses)
    return replace(take, rotations=rotations, translations=translations)


class RigExport:
    """Named clips on one rig, gathered in a background Blender and saved as one file. Use it in a `with`."""

    def __init__(
        self,
        rig: Path,
        output: Path,
        *,
        fps: float,
        armature: str = "",
        bones: dict[str, str] | None = None,
        unit_scale: float = 1.0,
    ) -> None:
        """`bones` corrects the rig's bone map."""
        for what, path in (("rig", rig), ("output", output)):
            if path.suffix.lower() not in RIG_SUFFIXES:
                raise MocapError(f"{path.name}: the {what} must be one of {', '.join(RIG_SUFFIXES)}.")
        if not rig.is_file():
            raise MocapError(f"There is no file {rig}. Name a file that holds the rig.")
        if rig.resolve() == output.resolve():
            raise MocapError(f"{output.name} is the rig's own file. Export to another one.")
        self._output = output.resolve()
        self._opening = {
            "path": str(rig.resolve()),
            "armature": armature,
            "bones": bones or {},
            "fps": fps,
            "unit_scale": unit_scale,
        }

    def __enter__(self) -> "RigExport":
        self._worker = blender.start_worker("blender.clips.export_worker")
        try:
            self._ask("open", Message(self._opening))
        except BaseException:
            self._worker.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()

    def add(self, source: Source, name: str, *, loop: bool = False, **options: object) -> dict[str, Any]:
        """Retarget a range. `options` are those of Add Strip. Returns the clip's `name`, `frames` and `speed`."""
        take = transfer.to_message(source.take)
        fields = {"take": take.fields, "start": source.start, "end": source.end, "mirrored": source.mirrored}
        fields |= {
            "bones": source.overrides,
            "file": source.take.source,
            "name": name,
            "loop": loop,
            "options": options,
        }
        return self._ask("add", Message(fields, take.arrays))

    def keep(self, action: str, first: float, last: float, fps: float) -> dict[str, Any]:
        """Export frames of an action that the rig's file already has, keyed at `fps`."""
        return self._ask("keep", Message({"action": action, "first": first, "last": last, "fps": fps}))

    def save(self) -> None:
        make_folder(self._output.parent)
        self._ask("save", Message({"path": str(self._output)}))

    def _ask(self, verb: str, message: Message) -> dict[str, Any]:
        try:
            reply = self._worker.ask(Message(message.fields | {"do": verb}, message.arrays)).fields
        except WorkerLost as error:
            raise MocapError(f"The background Blender {error}. Nothing was exported.") from None
        if "error" in reply:
            raise MocapError(reply["error"])
        return reply
