"""Clips on rigs: the operators and panels that add, chain, loop and export NLA strips."""

from typing import Any, cast

import bpy

from . import chain_operators, exporting, operators, options, panels
from .panels import draw_menu

__all__ = ["draw_menu", "register", "unregister"]

_CLASSES = (options.ClipSettings, *operators.CLASSES, *chain_operators.CLASSES, *exporting.CLASSES, *panels.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    pointer: Any = bpy.props.PointerProperty
    cast(Any, bpy.types.Scene).mocap_search_clip = pointer(type=options.ClipSettings)


def unregister() -> None:
    del cast(Any, bpy.types.Scene).mocap_search_clip
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
