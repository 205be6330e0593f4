"""Hand a character of the open file to the background Blender that exports it."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Context, NlaStrip, Object

from ...errors import MocapError
from ...retarget.export import RigExport
from ..clips import checks, tracks
from ..clips.sampler import character_of
from ..common import bones, libraries
from ..scene.scratch import scene_fps


@contextmanager
def exporting(
    context: Context, obj: Object, path: Path, fps: float, actions: Iterable[Action] = (), **more: Any
) -> Iterator[RigExport]:
    """Save a copy of a character, and of more `actions`, and yield its export. `fps` 0 is the scene's rate."""
    assert context.scene
    if libraries.is_open_file(path):
        raise MocapError(f"{path.name} is the open file. Export to another one.")
    if obj.mode == "EDIT" or getattr(obj.animation_data, "use_tweak_mode", False):
        tracks.check_editable(obj)
    checks.check_keys(obj)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy, scale = Path(folder, "character.blend"), context.scene.unit_settings.scale_length
        bpy.data.libraries.write(str(copy), {*character_of(obj), *actions}, path_remap="ABSOLUTE")
        fps, overrides = fps or scene_fps(context.scene), bones.overrides(context, obj)
        yield RigExport(copy, path, fps=fps, armature=obj.name, bones=overrides, unit_scale=scale, **more)


def played_frames(strip: NlaStrip) -> tuple[float, float]:
    """Return the first and the last frame of its action that a strip plays."""
    first, last = tracks.used_span(strip)
    return first + strip.action_frame_start - strip.frame_start, last + strip.action_frame_end - strip.frame_end
