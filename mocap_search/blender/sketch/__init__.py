"""Searching by a sketch: annotation strokes, what they are understood as, and correcting that."""

from typing import Any, cast

import bpy

from ..settings import settings
from . import options, reading
from .controls import draw, draw_menu
from .overlay import overlay
from .reading import ask, signature

__all__ = ["ask", "draw", "draw_menu", "follow", "forget", "register", "signature", "unregister"]


def _classes() -> tuple[Any, ...]:
    # Imported late: search operators need the watch, which needs this package.
    from . import operators

    return options.SketchCorrection, options.SketchSettings, *operators.CLASSES


def follow(context: bpy.types.Context) -> None:
    """Keep the overlay in step with the strokes."""
    if settings(context).source == "SKETCH":
        reading.follow(context)
        overlay.show()
    elif overlay.is_shown:
        forget()


def forget() -> None:
    overlay.hide()
    reading.forget()


def register() -> None:
    for each in _classes():
        bpy.utils.register_class(each)
    pointer: Any = bpy.props.PointerProperty
    cast(Any, bpy.types.Scene).mocap_search_sketch = pointer(type=options.SketchSettings)


def unregister() -> None:
    forget()
    del cast(Any, bpy.types.Scene).mocap_search_sketch
    for each in reversed(_classes()):
        bpy.utils.unregister_class(each)
