"""Define the options for adding clips, shared by the panel (`scene.mocap_search_clip`) and the operators."""

from typing import Any, cast

import bpy

from ...retarget import Loop
from ..runtime.typed_props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

# Files store these numbers, so none may change.
_PLACEMENTS = (
    ("CHARACTER", "Character", "Start where the character stands and faces at that frame, and blend in", 0),
    ("ORIGIN", "Origin", "Start where the rest pose stands, facing its way", 1),
    ("CURSOR", "3D Cursor", "Put the hips over the 3D cursor at a chosen frame, facing the cursor's -Y", 2),
    ("OBJECT", "Object", "Put the hips over an object, such as a chair, at a chosen frame, facing its -Y", 3),
    ("RECORDED", "Recorded", "Keep the take's own position and heading, with no alignment and no blend", 4),
)
_TIMES = (
    ("PLAYHEAD", "Playhead", "Start at the current frame", 0),
    ("APPEND", "After Last", "Start as the last strip ends", 1),
    ("REPLACE", "Replace", "Replace the range or the footage that was searched for, with its timing", 2),
)
_ROOT_MOTIONS = (
    ("AUTO", "Automatic", "On the root bone if the rig has one, else on the hips", 0),
    ("ROOT", "Root Bone", "The root bone carries smoothed ground travel and heading", 1),
    ("HIPS", "Hips", "The hips travel, and the root bone stays where it is", 2),
    ("IN_PLACE", "In Place", "No travel. The hips keep their sway", 3),
)
_PARTS = (
    ("ALL", "Whole", "Move the whole body", 0),
    ("UPPER", "Upper", "Move the spine, head and arms, over what the legs already do", 1),
    ("LOWER", "Lower", "Move the hips and legs, under what the upper body already does", 2),
    ("FINGERS", "Fingers", "Move only the fingers, over what the body already does. A capture of hands always does", 3),
)
LAYERS = ("UPPER", "FINGERS")
"""The parts whose strips fade in and out over other motion."""
FEET = (
    ("LEFT", "Left", "Start as the left foot lands", 0),
    ("RIGHT", "Right", "Start as the right foot lands", 1),
    ("ANY", "Any", "Start wherever the cycle's ends match best", 2),
)
HANDS = (
    ("AUTO", "Automatic", "Follow the take's fingers if they were captured; else keep yours, or relax", 0),
    ("RELAXED", "Relaxed", "A loosely curled hand, which opens on the ground", 1),
    ("FIST", "Fist", "A closed hand, with the thumb over the fingers", 2),
    ("GRIP", "Grip", "A hand that closes around a handle", 3),
    ("KEEP", "Keep Mine", "Set no keys on the fingers, so that your own pose or keys stay", 4),
)
_FOOT_NUMBERS = {"LEFT": 0, "RIGHT": 1, "ANY": None}
# An operator must not remember these, so that what a call leaves out comes from the panel.
_FRESH: Any = {"SKIP_SAVE"}


def key_error_property() -> Any:
    """Define the error that reducing keys may cause."""
    about = "How far a joint may move, on a character of an adult's size. A planted foot may move a quarter of it"
    limits = {"min": 0.1, "max": 20, "precision": 1, "step": 10}
    return FloatProperty(name="Error (cm)", description=about, default=2, options=_FRESH, **limits)


class Options:
    when: str = EnumProperty(name="When", description="Where the strip goes in time", items=_TIMES, options=_FRESH)
    placement: str = EnumProperty(name="Where", description="Where the clip goes", items=_PLACEMENTS, options=_FRESH)
    mark_object: str = StringProperty(name="Object", description="The object to put the clip at", options=_FRESH)
    mark_frame: int = IntProperty(
        name="Clip Frame",
        description="The frame of the clip, counted from 0, at which the hips are on the mark. -1 is the last",
        min=-1,
        options=_FRESH,
    )
    use_mark_height: bool = BoolProperty(
        name="Use Height",
        description="Stand at the mark's height. Otherwise the character stays on its own floor",
        options=_FRESH,
    )
    root_motion: str = EnumProperty(name="Travel", description="Root motion", items=_ROOT_MOTIONS, options=_FRESH)
    body_part: str = EnumProperty(name="Body", description="The part of the body to move", items=_PARTS, options=_FRESH)
    pin_feet: bool = BoolProperty(
        name="Pin Feet", description="Keep planted feet from sliding and sinking", default=True, options=_FRESH
    )
    blend: float = FloatProperty(
        name="Blend",
        description="Seconds to blend in over, or more where the poses are far apart. 0 makes a plain cut",
        unit="TIME_ABSOLUTE",
        default=0.3,
        min=0,
        max=5,
        options=_FRESH,
    )
    handles: int = IntProperty(
        name="Handles",
        description="Frames to key beyond each end of the strip, so that it can be extended",
        min=0,
        max=1000,
        options=_FRESH,
    )
    mark_asset: bool = BoolProperty(
        name="Mark as Asset", description="Show the new action in the Asset Browser", options=_FRESH
    )
    extend_scene: bool = BoolProperty(
        name="Extend Scene", description="Move the scene's end to that of a strip that goes beyond it", options=_FRESH
    )
    loop_foot: str = EnumProperty(name="Foot", description="The loop's first step", items=FEET, options=_FRESH)
    loop_seconds: float = FloatProperty(
        name="Repeat",
        description="Seconds to repeat the cycle for, adding up its travel and turn. 0 makes one cycle",
        unit="TIME_ABSOLUTE",
        min=0,
        max=600,
        options=_FRESH,
    )
    loop_straight: bool = BoolProperty(
        name="Straighten", description="Take out the turn of a cycle that curves", options=_FRESH
    )
    loop_speed: float = FloatProperty(
        name="Speed",
        description="Metres a second that the loop travels, by playing faster or slower. 0 keeps its own speed",
        min=0,
        soft_max=10,
        options=_FRESH,
    )
    left_hand: str = EnumProperty(name="Left Hand", description="The fingers' pose", items=HANDS, options=_FRESH)
    right_hand: str = EnumProperty(name="Right Hand", description="The fingers' pose", items=HANDS, options=_FRESH)
    reduce_keys: bool = BoolProperty(
        name="Reduce Keys", description="Key only the frames that are needed, and not every one", options=_FRESH
    )
    key_error: float = key_error_property()


class ClipSettings(Options, bpy.types.PropertyGroup):
    """Hold the panel's options in the scene."""


def panel_options(context: bpy.types.Context) -> ClipSettings:
    """Return the options that the scene's panel shows."""
    return cast(ClipSettings, cast(Any, context.scene).mocap_search_clip)


def plain_options(**changes: object) -> Options:
    """Make the default options, with some `changes`. This ignores the panel."""
    options = Options()
    for name, declared in Options.__annotations__.items():
        keywords = declared.keywords
        nothing = keywords["items"][0][0] if "items" in keywords else "" if declared.function is StringProperty else 0
        setattr(options, name, changes.get(name, keywords.get("default", nothing)))
    return options


def loop_of(options: Options) -> Loop:
    """Read the loop settings from the options."""
    assert bpy.context.scene
    speed = options.loop_speed / bpy.context.scene.unit_settings.scale_length
    return Loop(_FOOT_NUMBERS[options.loop_foot], options.loop_seconds, options.loop_straight, speed)


def fill_from_panel(operator: bpy.types.Operator, context: bpy.types.Context) -> None:
    """Give each option that the caller left out the panel's value."""
    for name in Options.__annotations__:
        if not operator.properties.is_property_set(name):
            setattr(operator, name, getattr(panel_options(context), name))


def labelled(layout: bpy.types.UILayout, options: Any, name: str) -> None:
    """Draw a menu with its name beside it. Blender's own split leaves too little room in a narrow sidebar."""
    row = layout.split(factor=0.34)
    row.label(text=Options.__annotations__[name].keywords["name"])
    row.prop(options, name, text="")


def draw_looping(layout: bpy.types.UILayout, options: Any) -> None:
    labelled(layout, options, "loop_foot")
    layout.prop(options, "loop_seconds")
    layout.prop(options, "loop_speed")
    layout.prop(options, "loop_straight")


def draw_placing(layout: bpy.types.UILayout, options: Any) -> None:
    labelled(layout, options, "placement")
    if options.placement == "OBJECT":
        layout.prop_search(options, "mark_object", bpy.data, "objects", text="")
    if options.placement in ("CURSOR", "OBJECT"):
        layout.prop(options, "mark_frame")
        layout.prop(options, "use_mark_height")
    for name in ("root_motion", "body_part", "left_hand", "right_hand"):
        labelled(layout, options, name)
    for name in ("blend", "handles", "pin_feet", "extend_scene", "mark_asset", "reduce_keys"):
        layout.prop(options, name)
    if options.reduce_keys:
        layout.prop(options, "key_error")
