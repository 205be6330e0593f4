"""Clips on rigs: the operators and panels that add, chain, loop and export NLA strips."""

from typing import Any, cast

import bpy

from . import operators, options

_CLASSES = (options.ClipSettings, *operators.CLASSES)


def draw_menu(layout: bpy.types.UILayout) -> None:
    pass


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    cast(Any, bpy.types.Scene).mocap_search_clip = bpy.props.PointerProperty(type=options.ClipSettings)


def unregister() -> None:
    del cast(Any, bpy.types.Scene).mocap_search_clip
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
