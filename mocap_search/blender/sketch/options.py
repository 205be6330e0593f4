"""What a scene keeps of its sketch, beside the annotations."""

from typing import TYPE_CHECKING, Any, cast

import bpy
from bpy.props import (
    BoolProperty,
    BoolVectorProperty,
    CollectionProperty,
    EnumProperty,
    FloatVectorProperty,
    IntProperty,
)

from ...queries.sketch.drawing.drawing import JOINTS

_SUBJECTS = (
    ("AUTO", "Automatic", "Tell from the strokes what they show", 0),
    ("FIGURES", "Stick Figures", "Poses to pass through in order, seen from any side", 1),
    ("BOXES", "Boxes", "The body's width and height, one box after another", 2),
    ("PATH", "Path", "The way to travel over the floor", 3),
)


class SketchCorrection(bpy.types.PropertyGroup):
    """A figure whose joints were dragged. It is known by its frame and the bounds of its strokes."""

    if TYPE_CHECKING:
        frame: int
        bounds: Any
        joints: Any
        drawn: Any
    else:
        frame: IntProperty(description="The frame that the figure is drawn on")
        bounds: FloatVectorProperty(size=4)
        joints: FloatVectorProperty(size=2 * len(JOINTS))
        drawn: BoolVectorProperty(size=len(JOINTS))


class SketchSettings(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        subject: str
        adjusting: bool
        corrections: Any
    else:
        subject: EnumProperty(name="Read As", description="What the strokes show", items=_SUBJECTS, options=set())
        adjusting: BoolProperty(
            name="Adjust", description="Drag the joints in the viewport to correct the figures", options=set()
        )
        corrections: CollectionProperty(type=SketchCorrection)


def options(context: bpy.types.Context) -> SketchSettings:
    return cast(SketchSettings, cast(Any, context.scene).mocap_search_sketch)
