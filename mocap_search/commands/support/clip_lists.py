"""Read lists of clips, with a line of JSON for each, and put their clips on a rig. A game set is saved as one."""

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import checks, formats
from ...errors import MocapError, unknown
from ...formats import files
from ...library import Library
from ...names import stored_name
from ...queries import Hit
from ...queries.browse.naming import take_name
from ...retarget import Source, choose
from ...retarget.export import RigExport
from ...retarget.game.clips import GameOptions
from .common import parse_json, read_takes, read_text
from .streams import read_stdin

HANDS = ("auto", "relaxed", "fist", "grip", "keep")
CHOICES = {
    "root_motion": ("auto", "root", "hips", "in-place", "both"),
    "foot": ("left", "right", "any"),
    "left_hand": HANDS,
    "right_hand": HANDS,
}
_RANGES = {"fps": (1, 1000), "unit_scale": (1e-6, 1e6), "speed": (0, 1000), "retime": (0.1, 10)}
_NUMBERS = ("start", "end", "first", "last", *_RANGES)
_TEXTS = ("library", "file", "take", "name", "fingerprint", "action", "armature")
_FLAGS = ("mirrored", "loop", "straight", "no_pin", "add_root", "no_face", "footsteps")
_OF_TAKES = (
    *(field.name for field in dataclasses.fields(Hit)),
    "name",
    "loop",
    "speed",
    "retime",
    "left_hand",
    "right_hand",
)
_OF_ACTIONS = ("action", "first", "last", "fps", "name", "speed")
Fields = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """Hold what applies to all clips. The names are those of the command's flags, and of a list's line of settings."""

    fps: float | None = None
    armature: str = ""
    loop: bool = False
    foot: str = "left"
    straight: bool = False
    root_motion: str = "auto"
    no_pin: bool = False
    left_hand: str = "auto"
    right_hand: str = "auto"
    add_root: bool = False
    no_face: bool = False
    footsteps: bool = False
    unit_scale: float = 1.0

    @property
    def game(self) -> GameOptions:
        travel = "ROOT" if self.root_motion == "auto" else constant(self.root_motion)
        return GameOptions(travel, self.add_root, self.no_face, self.footsteps)


def constant(choice: str) -> str:
    """Spell a choice as Blender's properties do."""
    return choice.upper().replace("-", "_")


def text_of(name: str) -> str:
    """Read a list from the file of that name, or from the standard input if it is `-`."""
    return read_stdin() if name == "-" else read_text(Path(name))


def parse(text: str, limit: int | None = None) -> tuple[Fields | None, list[tuple[str, Any]]]:
    """Read a list's settings, if it has any, and each clip's place and fields. A bad line has the field `error`."""
    settings, entries = None, list[tuple[str, Any]]()
    for place, fields in _lines(text):
        if isinstance(fields, dict) and fields.keys() == {"settings"}:
            try:
                known = [field.name for field in dataclasses.fields(Settings)]
                settings = (settings or {}) | _checked(fields["settings"], known)
            except MocapError as error:
                raise MocapError(f"{place}: {error}") from None
        else:
            hits = fields.get("hits") if isinstance(fields, dict) else None
            entries += [(place, entry) for entry in (hits[:limit] if isinstance(hits, list) else [fields])]
    return settings, entries


def _lines(text: str) -> Iterator[tuple[str, Any]]:
    is_indented = re.match(r"\s*\{\s*\n", text)  # One answer, which a formatter such as jq has spread over lines.
    for number, line in enumerate([text] if is_indented else text.split("\n"), 1):
        try:
            if line.strip():
                yield f"Line {number}", parse_json(line, "It")
        except MocapError as error:
            yield f"Line {number}", {"error": str(error)}


def checked_clip(fields: Any) -> Fields:
    """Return a clip's fields, with choices in lower case. Raises MocapError if they name no clip, or one is wrong."""
    if not isinstance(fields, dict) or not fields.keys() & {"file", "action"}:
        problem = fields.get("error") if isinstance(fields, dict) else None
        raise MocapError(str(problem or 'A clip needs a "file", as in {"file": "walk.bvh", "start": 1, "end": 3}.'))
    return _checked(fields, _OF_TAKES if "file" in fields else _OF_ACTIONS)


def _checked(fields: Any, known: Iterable[str]) -> Fields:
    if not isinstance(fields, dict):
        raise MocapError('The settings must have names, as in {"settings": {"root_motion": "both"}}.')
    if strange := fields.keys() - known:
        raise unknown("field", min(strange), known)
    found = dict(fields)
    for key, value in fields.items():
        if key in CHOICES:
            found[key] = checks.text(key, value).strip().lower().replace("_", "-")
            if found[key] not in CHOICES[key]:
                raise unknown(key, value, CHOICES[key])
        elif key in _NUMBERS:
            checks.number(key, value, *_RANGES.get(key, ()))
        elif key in (*_TEXTS, *_FLAGS):
            (checks.text if key in _TEXTS else checks.flag)(key, value)
    return found


def inputs(clips: Iterable[Any], folder: Path) -> set[Path]:
    """List every file that the clips name, so that no clip is written over one that a later clip needs."""
    found = set()
    for fields in (fields for fields in clips if isinstance(fields, dict)):
        library = folder / str(fields.get("library", ""))
        with contextlib.suppress(MocapError):
            found |= {library, files.locate(library / str(fields.get("file")))}
    return found


@dataclass(frozen=True)
class Sources:
    """Read the clips of a list that lies in `folder`. `index` is a sidecar that is kept elsewhere."""

    folder: Path
    reader: formats.Reader
    index: str | None = None

    def read(self, fields: Fields) -> Source:
        file, name = fields["file"], fields.get("take", "")
        files.check_name(Path(fields.get("library", ""), file))
        if fields.get("library"):
            library = Library(self.folder / fields["library"], index=self.index)
            hit = Hit(str(library.path), file, name, 0, 0, 0, False, fingerprint=fields.get("fingerprint", ""))
            take = library.source(hit)
        else:
            library = Library((self.folder / file).parent, index=self.index)
            takes = {take.name: take for take in read_takes(library, self.folder / file, self.reader)}
            take = takes[stored_name("take", name, takes) if name else next(iter(takes))]
        span, overrides = (fields.get("start"), fields.get("end")), library.bone_map(take.skeleton)
        return choose(take, *span, mirrored=fields.get("mirrored", False), overrides=overrides)

    def name(self, fields: Fields, source: Source, *, looped: bool) -> str:
        if fields.get("name"):
            return str(fields["name"])
        if not fields.get("library"):
            return take_name(fields["file"], source.take.name, mirrored=source.mirrored, looped=looped)
        library, take = Library(self.folder / fields["library"], index=self.index), fields.get("take", "")
        hit = Hit(str(library.path), fields["file"], take, source.start, source.end, 0, source.mirrored)
        return library.name_of(hit, loop=looped)

    def add(self, export: RigExport, fields: Fields, settings: Settings, source: Source | None = None) -> list[Fields]:
        """Add a checked clip to an export, and return what `RigExport.add` does. `source` saves reading it."""
        speed = fields.get("speed", 0)
        if "action" in fields:
            span = fields.get("first"), fields.get("last"), fields.get("fps")
            return export.keep(fields["action"], *span, fields.get("name") or fields["action"], speed=speed)
        source, loop = source or self.read(fields), fields.get("loop", settings.loop)
        if speed and not loop:
            raise MocapError('Only a loop has a speed to set. Add "loop": true, or play it faster with "retime".')
        options = {key: constant(fields.get(key, getattr(settings, key))) for key in ("left_hand", "right_hand")}
        return export.add(
            dataclasses.replace(source, speed=fields.get("retime", 1.0)),
            self.name(fields, source, looped=loop),
            loop=loop,
            root_motion=constant(settings.root_motion),
            pin_feet=not settings.no_pin,
            loop_foot=constant(settings.foot),
            loop_straight=settings.straight,
            loop_speed=speed,
            **options,
        )
