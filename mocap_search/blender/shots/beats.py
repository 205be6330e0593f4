"""A character's beats, which are saved with its object (`object.mocap_search_shot`)."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import bpy
from bpy.types import Context, Object

from ...errors import MocapError
from ...queries import Hit
from ...shots.marks import handling
from ...store.database import locations
from ..common import state
from ..common.libraries import namesake
from ..runtime.feature import Feature
from ..runtime.typed_props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

# Files store these numbers, so none may change.
_CONTACTS = (
    ("NONE", "None", "Stand at the mark", 0),
    ("SEAT", "Seat", "The hips meet the seat, and the feet stay on the floor", 1),
    ("HAND.L", "Left Hand", "The left hand meets the mark", 2),
    ("HAND.R", "Right Hand", "The right hand meets the mark", 3),
)
PATH_TYPES = ("CURVE", "GPENCIL", "GREASEPENCIL")
_SAVED: Any = {"options": set(), "override": {"LIBRARY_OVERRIDABLE"}}
"""Not animatable, and editable on a linked character's override."""
_USUAL_WORDS = {"NONE": "walk", "SEAT": "sit down", "HAND.L": "pick up", "HAND.R": "pick up"}


def beat_options(**keywords: Any) -> dict[str, Any]:
    """Define the properties that a beat and Add Beat share."""
    time = {"unit": "TIME_ABSOLUTE", "min": 0, "max": 600, "soft_max": 20, **keywords}
    return {
        "words": StringProperty(name="Words", description="What the character does, such as: sit down", **keywords),
        "contact": EnumProperty(name="Contact", description="What meets the mark", items=_CONTACTS, **keywords),
        "carry": BoolProperty(
            name="Carry",
            description="The mark follows the hand from the grab until a later beat lets go of it",
            default=True,
            **keywords,
        ),
        "seconds": FloatProperty(
            name="Duration", description="Seconds, without the walk to the mark. 0 keeps the take's pace", **time
        ),
        "speed": FloatProperty(
            name="Speed", description="Along the path. 0 keeps the take's pace", unit="VELOCITY", min=0, **keywords
        ),
        "hold": FloatProperty(name="Hold", description="Seconds to stay in the last pose", **time),
        "mirrored": BoolProperty(name="Mirror", description="Swap left and right", **keywords),
    }


def _guess_contact(beat: "BeatRow", _: Context) -> None:
    if beat.mark and beat.contact == "NONE":
        if re.search(r"\b(sit|sits|sitting|sat|seat)\b", beat.words.lower()):
            beat.contact = "SEAT"
        elif handling(beat.words):
            beat.contact = "HAND.R"


class BeatRow(bpy.types.PropertyGroup):
    """One thing that the character does."""

    words: str
    contact: str
    carry: bool
    seconds: float
    speed: float
    hold: float
    mirrored: bool
    locals().update(beat_options(**_SAVED))

    path: Object | None = PointerProperty(
        type=Object,
        name="Path",
        description="A curve or a Grease Pencil stroke to follow, from its first point",
        poll=lambda _, obj: obj.type in PATH_TYPES,
        **_SAVED,
    )
    mark: Object | None = PointerProperty(
        type=Object,
        name="Mark",
        description="Where the beat happens. An empty marks the point of contact; a mesh's is found from its shape",
        poll=lambda beat, obj: obj != beat.id_data,
        update=_guess_contact,
        **_SAVED,
    )
    hit: str = StringProperty(description="The hit to play in place of the words' match, as JSON", **_SAVED)
    match: int = IntProperty(description="Which of the words' matches to use, from 0", min=0, **_SAVED)
    take: str = StringProperty(description="The hit that the last build chose, as JSON", **_SAVED)
    chosen_for: str = StringProperty(description="The beat's `request` at that build", **_SAVED)
    first_frame: int = IntProperty(description="Where that build put its strip", **_SAVED)
    last_frame: int = IntProperty(description="Where that strip ended", **_SAVED)

    @property
    def action(self) -> str:
        """The words, or what a beat with a path or a mark does if it has none."""
        has_place = (self.path or self.mark) and not self.hit
        return self.words.strip() or (_USUAL_WORDS[self.contact if self.mark else "NONE"] if has_place else "")

    @property
    def request(self) -> str:
        """All that the choice of a take depends on. While this stays the same, so does the take."""
        return json.dumps([self.action.lower(), self.hit, self.contact, self.match, bool(self.path)])

    @property
    def title(self) -> str:
        return self.name if self.hit else self.action


class ShotSettings(bpy.types.PropertyGroup):
    """A character's shot."""

    beats: Any = CollectionProperty(type=BeatRow, options=set(), override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"})
    active_beat: int = IntProperty(name="Beat", description="The selected beat", min=0, **_SAVED)
    frame: int = IntProperty(name="Start", description="The frame at which the shot begins", default=1, **_SAVED)
    ground: Object | None = PointerProperty(
        type=Object,
        name="Ground",
        description="A mesh, such as a slope or stairs, that sets the heights of the feet",
        poll=lambda shot, obj: obj.type in ("MESH", "EMPTY"),
        **_SAVED,
    )
    avoid: bool = BoolProperty(
        name="Avoid Objects",
        description="On the way to a mark, walk around the visible meshes, and do not stand in them",
        default=True,
        **_SAVED,
    )


def shot_of(obj: Object) -> ShotSettings:
    return cast(ShotSettings, cast(Any, obj).mocap_search_shot)


class _Overrides(Feature):
    def before_save(self) -> None:
        """Make the linked originals' shots, by reading them. Blender 5 drops an override's beats if they have none."""
        for obj in bpy.data.objects:
            if obj.type == "ARMATURE" and obj.override_library and obj.override_library.reference:
                for each in (obj, cast(Object, obj.override_library.reference)):
                    shot_of(each).beats.keys()


_Overrides()


def find_character(context: Context) -> Object | None:
    """Return the active armature. While a prop or a path is active, return the character whose shot it serves."""
    if (rig := state.find_armature(context)) or not context.view_layer:
        return rig
    active = context.view_layer.objects.active
    cast_list = [obj for obj in context.view_layer.objects if obj and obj.type == "ARMATURE" and shot_of(obj).beats]
    users = [obj for obj in cast_list if active and active in objects_of(shot_of(obj))]
    return next(iter(users or (cast_list if len(cast_list) == 1 else ())), None)


def character(context: Context) -> Object:
    """Return the result of `find_character`, or raise a MocapError if there is none."""
    return find_character(context) or state.active_armature(context)


def objects_of(shot: ShotSettings) -> set[Object]:
    """Collect a shot's paths, marks and ground."""
    return {each for beat in shot.beats for each in (beat.path, beat.mark) if each} | (
        {shot.ground} if shot.ground else set()
    )


def beat_at(shot: ShotSettings, index: int) -> int:
    """Check a beat's number from 0, and turn -1 into that of the selected beat."""
    if not shot.beats:
        raise MocapError("The shot has no beats yet. Add one first.")
    if index >= len(shot.beats):
        raise MocapError(f"There is no beat {index}: the shot has {len(shot.beats)}, counted from 0.")
    return min(shot.active_beat, len(shot.beats) - 1) if index == -1 else index


def stored(hit: Hit) -> str:
    """Write a hit as JSON."""
    fields = asdict(replace(hit, library=str(hit.library)))
    return json.dumps({name: fields[name] for name in fields if name not in ("copies", "viewpoint", "alignment")})


def loaded(text: str, libraries: tuple[Path, ...]) -> Hit:
    """Read a stored hit. If its library has moved with the file, it is looked for among the current `libraries`."""
    hit = Hit(**json.loads(text))
    if (path := locations.moved(Path(hit.library))) not in libraries:
        path = namesake(hit.library, libraries) or (path if path.exists() else libraries[0])
    return replace(hit, library=str(path))


def beat_message(shot: ShotSettings, number: int, message: str) -> str:
    """Say which beat, counted from 0, a message is about. Users count from 1."""
    title = shot.beats[number].title
    return f"Beat {number + 1}{f' ({title})' * bool(title)}: {message}"
