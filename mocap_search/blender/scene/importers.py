"""Load a file into the background Blender, with Blender's own importers."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object, PoseBone

from ...errors import MocapError
from ...formats import Unavailable
from ...formats.scene import blend, fbx, rules
from ..runtime.file_paths import expanded
from . import actions, rigs
from .actions import Performance
from .scratch import scene_fps

_CHANNELS = ("location", "rotation_quaternion", "rotation_euler", "scale")
_ONLY_DISPLAY = re.compile(r"\b(?:hide|bbone_|custom_shape)\w*$")


def load(path: Path) -> tuple[list[Performance], list[str]]:
    """Load a file in place of the open one. Returns its performances, and warnings."""
    if path.suffix.lower() == ".blend":
        _open_blend(path)
        performances = actions.of_open_file()
        warnings = [f"The linked file {name} is missing." for name in _missing_libraries()]
        if tuple(bpy.data.version)[:2] > bpy.app.version[:2]:
            warnings.append("It was saved by a newer Blender, so some of its animation may be missing.")
        scripted = sorted({each.rig.root.name for each in performances if _needs_python(each.rig.root)})
        warnings += [f"{name} has drivers that may need the file's scripts, which are not run." for name in scripted]
        return performances, warnings
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
    if path.suffix.lower() == ".fbx":
        _keeping_unkeyed_pose(lambda: _import_fbx(path))
        spans = fbx.stated_spans(path)
        return [_with_span(performance, spans) for performance in actions.of_fbx()], []
    assert bpy.context.scene
    bpy.context.scene.render.fps = rules.GLTF_RATE
    _keeping_unkeyed_pose(lambda: bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True))
    return actions.of_gltf(), []


def _with_span(performance: Performance, spans: fbx.Spans) -> Performance:
    """Both importers name an action by its stack, perhaps among other names, and put second 0 on frame 1."""
    names = [f"|{binding.action.name}|" for binding in performance.bindings.values()]
    stacks = [stack for stack in spans if len(spans) == 1 or any(f"|{stack}|" in name for name in names)]
    if not stacks:
        return performance
    assert bpy.context.scene
    fps = scene_fps(bpy.context.scene) if "fbx_import" in dir(bpy.ops.wm) else bpy.context.scene.render.fps
    start, end = spans[max(stacks, key=len)]
    return replace(performance, stated_frames=(1 + start * fps, 1 + end * fps))


def why_no_takes() -> MocapError:
    """Make the error for a loaded file that gave no take."""
    if missing := _missing_libraries():
        return Unavailable(f"it links {missing[0]}, which is missing. Put that file back.")
    if not any(obj.type == "ARMATURE" for obj in bpy.data.objects) and not rigs.object_trees(bpy.data.objects):
        return MocapError(rules.NO_SKELETON)
    return MocapError(rules.NO_MOVEMENT)


def _missing_libraries() -> list[str]:
    return [library.filepath for library in bpy.data.libraries if not expanded(library.filepath).exists()]


def _open_blend(path: Path) -> None:
    try:
        _run(lambda: bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False))
    except MocapError:
        with path.open("rb") as file:
            saved_by = blend.version(file)
        if saved_by and saved_by > bpy.app.version[:2]:
            needed = "Blender {}.{}".format(*saved_by)
            raise Unavailable(f"it was saved by {needed}, and this one can't open it. Use {needed} or later.") from None
        raise


def _needs_python(obj: Object) -> bool:
    driven = obj.animation_data.drivers if obj.animation_data else ()
    drivers = [curve.driver for curve in driven if not _ONLY_DISPLAY.search(curve.data_path)]
    return any(driver and driver.type == "SCRIPTED" and not driver.is_simple_expression for driver in drivers)


def _import_fbx(path: Path) -> object:
    if "fbx_import" in dir(bpy.ops.wm):
        return bpy.ops.wm.fbx_import(filepath=str(path), validate_meshes=True, use_custom_props=False)
    with path.open("rb") as stream:
        start = stream.read(4096)
    is_binary = start.startswith(b"Kaydara FBX Binary")
    if (is_binary and int.from_bytes(start[23:27], "little") < 7100) or (not is_binary and b"FBX" in start):
        raise Unavailable(
            f"Blender {bpy.app.version_string} can't read {'FBX older than 7.1' if is_binary else 'text FBX'}. "
            "Use Blender 4.5 or later, or export it as binary FBX 2011 or later."
        )
    return bpy.ops.import_scene.fbx(filepath=str(path), use_image_search=False, use_custom_props=False)


def last_line(error: Exception) -> str:
    """Extract the cause from an importer's or exporter's error, which arrives as a whole traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1] if lines else "no reason given"


def _run(importer: Callable[[], object]) -> None:
    try:
        outcome = importer()
    except RuntimeError as error:
        cause = last_line(error).rpartition("': ")[2].removeprefix("Error: ").strip(" '.")[:200]
        if "meshopt" in cause.lower():
            raise Unavailable("this Blender can't unpack its meshopt compression. Export it uncompressed.") from None
        raise MocapError(f"Blender can't read it ({cause}). It may be damaged: export it again.") from None
    if outcome != {"FINISHED"}:
        raise MocapError("Blender can't read it. It may be damaged: export it again.")


def _keeping_unkeyed_pose(importer: Callable[[], object]) -> None:
    """Import, and undo the first action's pose: another action may leave those channels at the file's defaults."""
    defaults: list[tuple[Object | PoseBone, str, tuple[float, ...]]] = []

    def before_evaluation(*_: Any) -> None:
        if bpy.data.actions and not defaults:
            for obj in bpy.data.objects:
                for holder in (obj, *(obj.pose.bones if obj.pose else ())):
                    defaults.extend((holder, channel, tuple(getattr(holder, channel))) for channel in _CHANNELS)

    bpy.app.handlers.depsgraph_update_pre.append(before_evaluation)
    try:
        _run(importer)
    finally:
        bpy.app.handlers.depsgraph_update_pre.remove(before_evaluation)
    for holder, channel, values in defaults:
        setattr(holder, channel, values)
