"""Adding the extension to Blender, and taking all of it away again."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.app.handlers import persistent

from ..formats.blender import use_binary
from ..index.places import use_user_folder
from . import clips, history, jobs, libraries, live, preferences, sketch, watch
from .filters import Filters
from .footage.options import VideoSettings
from .operators import (
    base,
    bone_maps,
    footage,
    indexing,
    patterns,
    saved_searches,
    searching,
    tags,
    templates,
    viewing,
    words,
)
from .preview import viewport
from .rows import GapRow, HitRow, StepRow
from .session import session
from .settings import Settings
from .ui import descriptions, details, main, menus, refine, upkeep
from .ui import footage as footage_controls

_MODULES = (
    preferences,
    indexing,
    searching,
    footage,
    tags,
    saved_searches,
    patterns,
    templates,
    words,
    viewing,
    bone_maps,
    menus,
    footage_controls,
    main,
    details,
    refine,
    descriptions,
    upkeep,
)
_CLASSES: tuple[Any, ...] = (
    HitRow,
    StepRow,
    GapRow,
    Filters,
    VideoSettings,
    Settings,
    *(each for module in _MODULES for each in module.CLASSES),
)
_PROPERTIES = (
    (bpy.types.Scene, "mocap_search", Settings),
    (bpy.types.WindowManager, "mocap_search_bones", bone_maps.BoneMapEditor),
)
_command: Any = None


def _drop_everything(*_: object) -> None:
    jobs.stop_all()
    watch.stop()
    bone_maps.close()
    session.clear()


def _end_modes(*_: object) -> None:
    viewport.take_over(None)


def _before_undo(*_: object) -> None:
    _end_modes()
    history.keep()


def _after_undo(*_: object) -> None:
    history.bring_back()
    live.note_undo()


_HANDLERS: dict[str, Callable[..., None]] = {
    "load_pre": _drop_everything,
    "load_post": libraries.follow_move,
    "save_pre": _end_modes,
    "undo_pre": _before_undo,
    "redo_pre": _before_undo,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
}


def _run_command(arguments: list[str]) -> int:
    from ..cli import main as run

    return run(arguments)


def register() -> None:
    global _command
    use_binary(bpy.app.binary_path)
    if preferences.PACKAGE.startswith("bl_ext."):
        use_user_folder(Path(bpy.utils.extension_path_user(preferences.PACKAGE)))
    for each in _CLASSES:
        bpy.utils.register_class(each)
    for owner, name, group in _PROPERTIES:
        setattr(owner, name, cast(Any, bpy.props).PointerProperty(type=group))
    clips.register()
    sketch.register()
    menus.attach()
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(persistent(handler))
    _command = cast(Any, bpy.utils).register_cli_command("mocap_search", _run_command)


def unregister() -> None:
    _drop_everything()
    libraries.open_library.cache_clear()
    if bpy.app.timers.is_registered(base.choose_tab):
        bpy.app.timers.unregister(base.choose_tab)
    bpy.utils.unregister_cli_command(_command)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    menus.detach()
    sketch.unregister()
    clips.unregister()
    for owner, name, _ in _PROPERTIES:
        delattr(owner, name)
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
