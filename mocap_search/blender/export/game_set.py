"""Keep a game set in the scene (`scene.mocap_search_game_set`), and convert it to and from a list of clips."""

import contextlib
import os
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.types import Action, Context

from ...commands.support import clip_lists
from ...commands.support.clip_lists import Fields, Settings
from ...errors import MocapError
from ..clips.options import FEET, HANDS
from ..common import libraries
from ..runtime.file_paths import expanded, path_property
from ..runtime.typed_props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from ..scene.scratch import scene_fps

# Files store these numbers, so none may change.
_TRAVELS = (
    ("BOTH", "Both", "Each clip with root motion, and again in place with _InPlace in its name", 0),
    ("AUTO", "Root Motion", "The root bone travels, or the hips if there is none", 1),
    ("IN_PLACE", "In Place", "No travel: the engine moves the character", 2),
    ("HIPS", "Hips", "The hips travel, and the root bone stays where it is", 3),
)
_SETTINGS = ("root_motion", "foot", "straight", "no_pin", "add_root", "no_face", "footsteps", "fps")
_OF_TAKES = ("take", "start", "end", "mirrored", "loop", "retime", "left_hand", "right_hand")
_STILL: Any = set()  # not animatable


class GameClip(bpy.types.PropertyGroup):
    """One clip of a game set: a range of a take, or frames of an action. The row's `name` is the clip's."""

    library: str = StringProperty(name="Library")
    file: str = StringProperty(name="File", description="Relative to the library; empty for an action")
    take: str = StringProperty(name="Take")
    start: float = FloatProperty(name="Start", description="Seconds into the take", min=0, options=_STILL)
    end: float = FloatProperty(
        name="End", description="Seconds into the take; -1 for its end", default=-1, min=-1, options=_STILL
    )
    mirrored: bool = BoolProperty(name="Mirrored", description="Swap left and right", options=_STILL)
    loop: bool = BoolProperty(name="Loop", description="Export the range's best whole cycle", options=_STILL)
    speed: float = FloatProperty(
        name="Speed (m/s)",
        description="How fast the loop travels, by playing faster or slower. 0 keeps its own speed",
        min=0,
        max=1000,
        soft_max=10,
        options=_STILL,
    )
    retime: float = FloatProperty(
        name="Retime",
        description="2 plays twice as fast as it was captured",
        default=1,
        min=0.1,
        max=10,
        options=_STILL,
    )
    left_hand: str = EnumProperty(name="Left Hand", description="The fingers' pose", items=HANDS, options=_STILL)
    right_hand: str = EnumProperty(name="Right Hand", description="The fingers' pose", items=HANDS, options=_STILL)
    action: Action | None = PointerProperty(name="Action", description="The action to export", type=Action)
    first: float = FloatProperty(name="First", description="The action's first frame", precision=0, options=_STILL)
    last: float = FloatProperty(name="Last", description="The action's last frame", precision=0, options=_STILL)

    @property
    def is_loop(self) -> bool:
        return self.loop if self.file else bool(self.action and self.action.use_cyclic)

    def fields(self, context: Context, folder: Path | None = None) -> Fields:
        """Describe the clip as a line of a list does, with paths relative to any `folder`."""
        assert context.scene
        fields = {"name": self.name} | _changed(self, ("speed",) * self.is_loop)
        if not self.file:
            if not self.action:
                raise MocapError(f"The action of {self.name} was deleted. Choose another, or remove the clip.")
            span = {"first": self.first, "last": self.last, "fps": scene_fps(context.scene)}
            return fields | {"action": self.action.name} | span
        if self.library:
            fields |= {"library": _written(self._library(context), folder), "file": self.file}
        else:
            fields |= {"file": _written(expanded(self.file), folder)}
        return fields | {key: value for key, value in _changed(self, _OF_TAKES).items() if key != "end" or value >= 0}

    def _library(self, context: Context) -> Path:
        """The clip's library, or a current one of that name if the project has moved."""
        if not (path := expanded(self.library)).exists():
            with contextlib.suppress(MocapError):
                return libraries.namesake(self.library, libraries.paths(context)) or path
        return path

    def hold(self, fields: Fields, folder: Path) -> None:
        """Take over the checked fields of a line of a list that lies in `folder`."""
        if "action" in fields:
            self.action = bpy.data.actions.get(fields["action"])
            span = self.action.frame_range if self.action else (0, 0)
            self.first, self.last = fields.get("first", span[0]), fields.get("last", span[1])
        elif fields.get("library"):
            self.library, self.file = str(expanded(str(folder / fields["library"]))), fields["file"]
        else:
            self.file = str(expanded(str(folder / fields["file"])))
        self.name = fields.get("name") or fields.get("action") or fields.get("take") or Path(fields["file"]).stem
        _set(self, fields, (*_OF_TAKES, "speed"))


class GameSet(bpy.types.PropertyGroup):
    """A list of named clips and loops, and how they are exported."""

    clips: Any = CollectionProperty(type=GameClip)
    active: int = IntProperty(name="Clip", description="The selected clip. Double-click to rename it", options=_STILL)
    filepath: str = path_property(name="File", description="The .fbx, .glb or .gltf file to export the set to")
    root_motion: str = EnumProperty(name="Travel", description="Root motion", items=_TRAVELS, options=_STILL)
    foot: str = EnumProperty(name="Foot", description="Each loop's first step", items=FEET, options=_STILL)
    straight: bool = BoolProperty(name="Straighten Loops", description="Take out their turn", options=_STILL)
    no_pin: bool = BoolProperty(name="Let Feet Slide", description="Leave planted feet unpinned", options=_STILL)
    add_root: bool = BoolProperty(
        name="Add Root Bone",
        description="If the rig has no root bone, give the exported one a bone on the ground that carries its travel",
        default=True,
        options=_STILL,
    )
    no_face: bool = BoolProperty(
        name="Leave Out Face",
        description="Leave out the bones under the head, but for hair and hats. The head takes over their skin",
        options=_STILL,
    )
    footsteps: bool = BoolProperty(
        name="Footstep Events",
        description="Write when each foot lands, and each clip's speed, to NAME.events.json beside the file",
        default=True,
        options=_STILL,
    )
    fps: int = IntProperty(
        name="Frame Rate", description="Frames a second", default=30, min=1, max=1000, options=_STILL
    )

    def settings(self, context: Context) -> Settings:
        assert context.scene
        values = {key: _plain(getattr(self, key)) for key in _SETTINGS}
        return Settings(**values, unit_scale=_plain(context.scene.unit_settings.scale_length))

    def hold(self, saved: Fields | None, clips: list[Fields], folder: Path) -> None:
        """Take over a list's checked settings and clips. What its settings say of all clips goes to each."""
        if saved is not None:
            settings = vars(Settings()) | saved
            settings |= {"fps": round(settings["fps"] or 30)}
            settings |= {"root_motion": "auto"} if settings["root_motion"] == "root" else {}
            _set(self, settings, _SETTINGS)
        self.clips.clear()
        for fields in clips:
            self.clips.add().hold((saved or {}) | fields, folder)
        self.active = 0


def game_set(context: Context) -> GameSet:
    """Return the scene's game set."""
    return cast(GameSet, cast(Any, context.scene).mocap_search_game_set)


def _plain(value: Any) -> Any:
    """A property's value as a list spells it. Blender's floats have only about seven digits."""
    if isinstance(value, str):
        return value.lower().replace("_", "-")
    return float(f"{value:.7g}") if isinstance(value, float) else value


def _changed(row: GameClip, names: tuple[str, ...]) -> Fields:
    values = {name: getattr(row, name) for name in names}
    values = {name: value for name, value in values.items() if value != cast(Any, row.bl_rna.properties[name]).default}
    return {name: value if name == "take" else _plain(value) for name, value in values.items()}


def _set(group: bpy.types.PropertyGroup, fields: Fields, names: tuple[str, ...]) -> None:
    for name in fields.keys() & names:
        setattr(group, name, clip_lists.constant(fields[name]) if name in clip_lists.CHOICES else fields[name])


def _written(path: Path, folder: Path | None) -> str:
    with contextlib.suppress(ValueError):  # It is on another drive.
        return Path(os.path.relpath(path, folder)).as_posix() if folder else str(path)
    return str(path)
