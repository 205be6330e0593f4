"""The sketch's settings and corrections: `scene.mocap_search_sketch`."""

from typing import Any, cast

import bpy

from ...queries.sketch.drawing.drawing import JOINTS
from ..runtime.typed_props import (
    BoolProperty,
    BoolVectorProperty,
    CollectionProperty,
    EnumProperty,
    FloatVectorProperty,
    IntProperty,
)

_SUBJECTS = (
    ("AUTO", "Automatic", "Tell from the strokes what they show", 0),
    ("FIGURES", "Stick Figures", "Poses to pass through in order, seen from any side", 1),
    ("BOXES", "Boxes", "The body's width and height, one box after another", 2),
    ("PATH", "Path", "The way to travel over the floor", 3),
)


class SketchCorrection(bpy.types.PropertyGroup):
    """A figure whose joints were dragged. Its frame and the bounds of its strokes identify it."""

    frame: int = IntProperty(description="The frame that the figure is drawn on")
    bounds: Any = FloatVectorProperty(size=4)
    joints: Any = FloatVectorProperty(size=2 * len(JOINTS))
    drawn: Any = BoolVectorProperty(size=len(JOINTS))


class SketchSettings(bpy.types.PropertyGroup):
    """How to interpret the strokes, and the user's corrections."""

    subject: str = EnumProperty(name="Read As", description="What the strokes show", items=_SUBJECTS, options=set())
    adjusting: bool = BoolProperty(
        name="Adjust", description="Drag the joints in the viewport to correct the figures", options=set()
    )
    corrections: Any = CollectionProperty(type=SketchCorrection)


def options(context: bpy.types.Context) -> SketchSettings:
    return cast(SketchSettings, cast(Any, context.scene).mocap_search_sketch)
