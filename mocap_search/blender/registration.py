"""Adding the extension to Blender, and taking all of it away again."""

import importlib
import importlib.util

import bpy

from . import settings


class MOCAP_SEARCH_PT_main(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category, bl_label = "VIEW_3D", "UI", "Mocap", "Mocap Search"

    def draw(self, context):
        pass


CLASSES = (settings.HitRow, settings.Settings, MOCAP_SEARCH_PT_main)


def _clips(verb: str) -> None:
    if importlib.util.find_spec(".clips", __package__):
        getattr(importlib.import_module(".clips", __package__), verb, lambda: None)()


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.mocap_search = bpy.props.PointerProperty(type=settings.Settings)
    _clips("register")


def unregister() -> None:
    _clips("unregister")
    del bpy.types.Scene.mocap_search
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
