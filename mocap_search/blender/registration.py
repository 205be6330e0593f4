"""Register and unregister the extension. Its classes are discovered in this package's modules."""

import importlib
import pkgutil
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.app.handlers import persistent

from ..formats.scene.blender import host as running_blender
from ..user_data.old_folder import move_from
from .assets import panels as asset_panels
from .bone_maps.operators import BoneMapEditor
from .clips.options import ClipSettings
from .common import base, bones, libraries
from .export.game_set import GameSet
from .panel import menus
from .properties import preferences, proxies
from .properties.settings import Settings
from .runtime import jobs, watch
from .runtime.codec import open_library
from .runtime.feature import FEATURES
from .runtime.typed_props import PointerProperty, StringProperty, move_to_annotations
from .shots.beats import ShotSettings
from .sketch.options import SketchSettings

_PROPERTIES = (
    (bpy.types.Scene, "mocap_search", Settings),
    (bpy.types.Scene, "mocap_search_clip", ClipSettings),
    (bpy.types.Scene, "mocap_search_game_set", GameSet),
    (bpy.types.Scene, "mocap_search_sketch", SketchSettings),
    (bpy.types.Object, "mocap_search_shot", ShotSettings),
    (bpy.types.WindowManager, "mocap_search_bones", BoneMapEditor),
)
_undo = ExitStack()
"""The clean-up callbacks that `unregister` runs, last first."""


def classes() -> list[type]:
    """List every property group and every class named MOCAP_SEARCH_..., in an order that Blender can register."""
    prefix, found = f"{__package__}.", []
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], prefix):
        importlib.import_module(module.name)
    # Python lists each module after those that it imports.
    for name in [name for name in sys.modules if name.startswith(prefix)]:
        found += [
            each for each in vars(sys.modules[name]).values() if isinstance(each, type) and each.__module__ == name
        ]
    for each in found:
        move_to_annotations(each)
    groups = [each for each in found if issubclass(each, bpy.types.PropertyGroup | bpy.types.AddonPreferences)]
    named = [each for each in found if each.__name__.startswith("MOCAP_SEARCH_")]
    parents = {each.__name__: getattr(each, "bl_parent_id", "") for each in named}

    def depth(name: str) -> int:
        return 1 + depth(parents[name]) if name else 0

    return groups + sorted(named, key=lambda each: depth(each.__name__))


def _notify_features(method: str) -> Callable[..., None]:
    def handler(*_: object) -> None:
        for feature in FEATURES:
            getattr(feature, method)()

    return handler


_HANDLERS = {
    "load_pre": _notify_features("close"),
    "load_post": libraries.follow_move,
    "save_pre": _notify_features("before_save"),
    **dict.fromkeys(("undo_pre", "redo_pre"), _notify_features("before_undo")),
    **dict.fromkeys(("undo_post", "redo_post"), _notify_features("after_undo")),
}


def _run_command(arguments: list[str]) -> int:
    from ..cli import main as run

    return run(arguments)


def register() -> None:
    running_blender.binary = bpy.app.binary_path
    if preferences.PACKAGE.startswith("bl_ext."):
        own = Path(bpy.utils.extension_path_user(preferences.PACKAGE))
        for old in own.parents[1].glob(f"*/{own.name}"):  # 0.1.0 may have come from another repository.
            for note in move_from(old):
                print(f"Mocap Search: {note}")
    utils = cast(Any, bpy.utils)
    ours, properties = classes(), list[tuple[type, str, type]](_PROPERTIES)
    for _, name, group in _PROPERTIES:
        if name in proxies.PROXIED:
            ours += proxies.proxy_classes(group)
            properties.append((bpy.types.WindowManager, name, ours[-1]))
    register_classes, unregister_classes = utils.register_classes_factory(ours)
    register_classes()
    _undo.callback(unregister_classes)
    definitions = [(owner, name, partial(PointerProperty, type=kind)) for owner, name, kind in properties]
    for owner, name, define in (*definitions, (bpy.types.Object, bones.ON_OVERRIDE, StringProperty)):
        setattr(owner, name, define(override={"LIBRARY_OVERRIDABLE"}))
        _undo.callback(delattr, owner, name)
    hosts = menus.HOSTS | asset_panels.HOSTS
    hooks: list[tuple[Any, Any]] = [(getattr(bpy.types, name), entries) for name, entries in hosts.items()]
    hooks += [(getattr(bpy.app.handlers, event), persistent(handler)) for event, handler in _HANDLERS.items()]
    for host, hook in hooks:
        host.append(hook)
        _undo.callback(host.remove, hook)
    _undo.callback(asset_panels.bind_double_click())
    _undo.callback(utils.unregister_cli_command, utils.register_cli_command("mocap_search", _run_command))


def unregister() -> None:
    _notify_features("close")()
    jobs.child.close()
    open_library.cache_clear()
    for timer in filter(bpy.app.timers.is_registered, (jobs.tick, watch.tick, base.choose_tab)):
        bpy.app.timers.unregister(timer)
    _undo.close()
