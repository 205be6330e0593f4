"""The panel's settings, which are saved with the scene: `scene.mocap_search`."""

from typing import Any, cast

import bpy

from ...features.parts import SINGLE_PARTS
from ..runtime.session import session
from ..runtime.typed_props import (
    BoolProperty,
    BoolVectorProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from .filters import Filters
from .proxies import proxy_of
from .rows import GapRow, HitRow, StepRow
from .video import VideoSettings

# Files store these numbers, so none may change.
SCOPES = (
    ("ONE", "One Library", "The folder or .blend file in `library`", 0),
    ("FILE", "This File", "The armature actions of the open file", 1),
    ("ALL", "All Libraries", "Every library that is ticked in the preferences", 2),
)
SOURCES = (
    ("RIG", "Rig", "Search by the active character's animation or pose", 0),
    ("VIDEO", "Video", "Search by footage, a photo or a keypoint file", 1),
    ("SKETCH", "Sketch", "Search by a drawing", 2),
)
_FOLLOWED = (
    ("AUTO", "Auto", "Follow the range while you scrub, and the pose while you pose", 0),
    ("RANGE", "Range", "Follow the motion in the range", 1),
    ("POSE", "Pose", "Follow the pose on screen, keyed or not", 2),
)
_METHODS = (
    ("best", "Best", "Compare the whole motion, allowing for other timing. Right for most searches", 0),
    ("exact", "Exact", "The same relations between limbs, in just the same order", 1),
    ("fuzzy", "Fuzzy", "The same main relations between limbs, with freedom in between", 2),
    ("keyframes", "Keyframes", "Motion that passes through the same few poses", 3),
    ("keys", "Motion Keys", "The same sequence of Laban motion keys: support, direction, effort, shape", 4),
    ("tree", "Index Tree", "Similar poses, from the same groups as the library is browsed by", 5),
    ("views", "2D Views", "For footage only: compare it flat, from many viewpoints. Other searches use Best", 6),
)
FEATURE_METHODS = ("exact", "fuzzy", "keyframes")
_PREVIEWS = (
    ("LOOP", "Where It Goes", "Play the selected hit over and over, where Add Strip will put it", 0),
    ("BESIDE", "Beside", "Play the selected hit over and over beside the character", 3),
    ("LOCK", "Sync", "Lock the selected hit to the timing of your range, so that it follows as you scrub", 1),
    ("OFF", "Off", "Show no stick figure", 2),
)


def _keep_range(props: "Settings", keep: bool) -> None:
    if keep:
        props.typed_start, props.typed_end = props.frame_start, props.frame_end
    props.is_typed = keep


def _typed_end(name: str, label: str, description: str) -> Any:
    """Define a property for one end of the range. It shows the detected frame until the user types another."""

    def read(self: "Settings") -> int:
        return int(getattr(self, f"typed_{name}") if self.use_typed_range else getattr(session.shown_range, name))

    def write(self: "Settings", frame: int) -> None:
        _keep_range(self, True)
        setattr(self, f"typed_{name}", frame)

    return IntProperty(name=label, description=description, get=read, set=write, options=set())


class Settings(bpy.types.PropertyGroup):
    """The panel's settings and the hit list."""

    DERIVED = ("frame_start", "frame_end", "use_typed_range")

    scope: str = EnumProperty(name="Search In", items=SCOPES, options=set())
    library: str = StringProperty(name="Library", description="A folder of takes, or a .blend file")
    source: str = EnumProperty(name="Search By", description="What you have", items=SOURCES, options=set())
    live: bool = BoolProperty(
        name="Live", description="Let the hits follow as you scrub, pose or draw, with no Search", options=set()
    )
    live_follows: str = EnumProperty(name="Follow", description="What Live searches by", items=_FOLLOWED, options=set())
    video: VideoSettings = PointerProperty(type=VideoSettings)
    hits: "bpy.types.bpy_prop_collection_idprop[HitRow]" = CollectionProperty(type=HitRow)
    active_hit: int = IntProperty(
        name="Hit", description="Click a hit to see it play. The arrow keys step through them", options=set()
    )
    use_typed_range: bool = BoolProperty(
        name="Keep Range",
        description="Keep these frames. When off, the range follows the selected keyframes, a selected strip, "
        "the preview range or the playhead",
        get=lambda self: self.is_typed,
        set=_keep_range,
        options=set(),
    )
    is_typed: bool = BoolProperty()
    typed_start: int = IntProperty(default=1)
    typed_end: int = IntProperty(default=49)
    frame_start: int = _typed_end("start", "Start", "The first frame of the motion to search for")
    frame_end: int = _typed_end("end", "End", "The last frame of the motion to search for")
    parts: list[bool] = BoolVectorProperty(
        name="Body Part",
        description="Compare this part of the body. Travel is the hips' path, height and turning",
        size=len(SINGLE_PARTS),
        default=[True] * len(SINGLE_PARTS),
        options=set(),
    )
    hands: list[bool] = BoolVectorProperty(
        name="Fingers",
        description="Compare this hand's fingers, where both have them. With no body part on, only they count",
        size=2,
        default=[True, True],
        options=set(),
    )
    selected_bones_only: bool = BoolProperty(
        name="Selected Bones Only",
        description="Compare only the body parts that the selected bones belong to",
        options=set(),
    )
    method: str = EnumProperty(name="Method", description="How candidates are found", items=_METHODS, options=set())
    mirror: bool = BoolProperty(
        name="Find Mirrored", description="Also find the motion on the other side", default=True, options=set()
    )
    stiffness: float = FloatProperty(
        name="Stiffness",
        description="How closely the time between key poses must agree: 1 is exactly, 0.5 allows half or double",
        subtype="FACTOR",
        min=0.05,
        max=1,
        default=0.6,
        options=set(),
    )
    features: str = StringProperty(name="Features", description="The chosen relational features, with spaces between")
    use_selected_keys: bool = BoolProperty(
        name="Use Selected Keys",
        description="Match the poses at the selected keyframes, in place of ones that are chosen for you",
        options=set(),
    )
    limit: int = IntProperty(
        name="Hits", description="The most hits to list", min=1, max=200, default=20, options=set()
    )
    per_take: int = IntProperty(
        name="Per Take", description="The most hits from one take", min=1, max=50, default=3, options=set()
    )
    mismatches: int = IntProperty(
        name="Mismatches", description="How many of the motion's steps a hit may miss", min=0, max=20, options=set()
    )
    steps: "bpy.types.bpy_prop_collection_idprop[StepRow]" = CollectionProperty(type=StepRow)
    motion_keys: str = StringProperty(name="Motion Keys", description="The chosen motion keys, with spaces between")
    words: str = StringProperty(
        name="Words",
        description="Say what should happen, in any words, and press Enter: sneaks along then jumps",
    )
    pattern: str = StringProperty(
        name="Pattern",
        description="A description of the motion, such as: (foot_raised.R and foot_fast.R) then hand_forward.L",
    )
    chain: str = StringProperty(name="Chain", description="The names of saved templates, one a line")
    within: float = FloatProperty(
        name="Within",
        description="The most seconds from one action of the chain to the next",
        unit="TIME_ABSOLUTE",
        min=0,
        max=60,
        default=2,
        options=set(),
    )
    gaps: "bpy.types.bpy_prop_collection_idprop[GapRow]" = CollectionProperty(type=GapRow)
    fold: bool = BoolProperty(
        name="Fold Copies", description="List copies of one take as one hit", default=True, options=set()
    )
    filters: Filters = PointerProperty(type=Filters)
    show_bands: bool = BoolProperty(
        name="Feature Bands",
        description="Show in the viewport when each feature is true, in your motion and in the selected hit",
        options=set(),
    )
    show_features: bool = BoolProperty(
        name="Features on My Rig",
        description="Write the features that are true at the current frame beside the active armature",
        options=set(),
    )
    preview: str = EnumProperty(name="Preview", description="The stick figure", items=_PREVIEWS, options=set())
    show_trim_bar: bool = BoolProperty(
        name="Trim Bar",
        description="Show the selected hit's whole take in the viewport, to pause, scrub and trim it",
        default=True,
        options=set(),
    )
    refused_page: int = IntProperty(name="Page", description="More refused files", min=1, default=1, options=set())

    warnings_page: int = IntProperty(name="Page", description="More warnings", min=1, default=1, options=set())

    def range_or(self, start: int, end: int) -> tuple[int, int]:
        """Return the range that the user typed, or else the one given."""
        return (self.typed_start, self.typed_end) if self.is_typed else (start, end)


def of_scene(scene: bpy.types.Scene | None) -> Settings:
    """Return a scene's `mocap_search` settings."""
    return cast(Settings, cast(Any, scene).mocap_search)


def settings(context: bpy.types.Context) -> Settings:
    """Return the current scene's `mocap_search` settings."""
    return of_scene(context.scene)


def controls(context: bpy.types.Context) -> Settings:
    """Return the current scene's settings to draw. Changing them through these buttons adds no undo step."""
    return proxy_of(settings(context))
