"""Preserve the hits and the panel's settings through undo, as Blender does for its tool settings."""

from dataclasses import dataclass, field
from typing import Any

import bpy

from ..runtime.feature import Feature
from .proxies import PROXIED

_Stored = dict[str, Any]


def _values(group: bpy.types.PropertyGroup) -> _Stored:
    """Copy a group's property values, except the computed ones that its `DERIVED` lists."""
    return {
        each.identifier: _plain(getattr(group, each.identifier))
        for each in group.bl_rna.properties
        if each.identifier not in ("rna_type", *getattr(group, "DERIVED", ()))
    }


def _plain(value: Any) -> Any:
    if isinstance(value, bpy.types.bpy_prop_collection):
        return [_values(item) for item in value]
    if isinstance(value, bpy.types.PropertyGroup):
        return _values(value)
    return tuple(value) if isinstance(value, bpy.types.bpy_prop_array) else value


def _restore(group: bpy.types.PropertyGroup, stored: _Stored) -> None:
    for name, value in stored.items():
        if _plain(getattr(group, name)) == value:
            continue
        if isinstance(value, list):
            getattr(group, name).clear()
            for item in value:
                _restore(getattr(group, name).add(), item)
        elif isinstance(value, dict):
            _restore(getattr(group, name), value)
        else:
            setattr(group, name, value)


def _groups() -> dict[tuple[int, str], bpy.types.PropertyGroup]:
    local = (scene for scene in bpy.data.scenes if not scene.library)
    return {(scene.session_uid, name): getattr(scene, name) for scene in local for name in PROXIED}


@dataclass(eq=False)
class History(Feature):
    saved: dict[tuple[int, str], _Stored] = field(default_factory=dict)

    def before_undo(self) -> None:
        self.saved = {key: _values(group) for key, group in _groups().items()}

    def after_undo(self) -> None:
        for key, group in _groups().items():
            _restore(group, self.saved.pop(key, {}))


history = History()
