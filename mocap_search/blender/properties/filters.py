"""The filters that apply to every search: `scene.mocap_search.filters`."""

from typing import Any

import bpy

from ...queries import Query
from ..runtime.session import session
from ..runtime.typed_props import BoolProperty, EnumProperty, FloatProperty, StringProperty

_FLAGS = ("favourites", "fingers", "pairs", "clean")
EFFORTS = {
    "space": ("direct", "indirect"),
    "weight": ("light", "strong"),
    "time": ("sustained", "sudden"),
    "flow": ("free", "bound"),
}
_BOUNDS = ("length", "speed")
_BODIES = (
    ("humanoid", "Humanoids", "People, and characters that are built like them", 0),
    ("creature", "Creatures", "Animals and all other skeletons", 1),
    ("hand", "Hands", "Captures of hands alone", 2),
    ("any", "Any Body", "Humanoids, creatures and hands", 3),
)


def split_tags(text: str) -> tuple[str, ...]:
    """Split comma-separated tags, dropping empty ones."""
    return tuple(tag for tag in map(str.strip, text.split(",")) if tag)


def _suggest(kind: str) -> Any:
    """Return a text field's `search` callback, which offers the current libraries' folders or tags."""
    return lambda owner, context, typed: session.suggestions.get(kind, ())


def _bound(name: str, description: str, **unit: Any) -> Any:
    description += ". 0 sets no limit"
    return FloatProperty(
        name=name, description=description, min=0, soft_max=20, step=10, precision=1, options=set(), **unit
    )


def _effort(name: str) -> Any:
    items = [("any", f"Any {name.title()}", f"Do not filter by Laban's effort of {name}", 0)]
    items += [(word, word.title(), f"Only motion that is {word}", 1 + side) for side, word in enumerate(EFFORTS[name])]
    return EnumProperty(name=name.title(), description=f"Laban's effort of {name}", items=items, options=set())


class Filters(bpy.types.PropertyGroup):
    body: str = EnumProperty(
        name="Body",
        description="The takes that words and browsing find. A search by a rig's motion finds bodies like its own",
        items=_BODIES,
        options=set(),
    )
    min_length: float = _bound("Min", "The fewest seconds that a hit may last")
    max_length: float = _bound("Max", "The most seconds that a hit may last")
    min_speed: float = _bound("Min", "The slowest travel, in metres a second at an adult's size. A walk is about 1.3")
    max_speed: float = _bound("Max", "The fastest travel, in metres a second at an adult's size. A run is about 3")
    folder: str = StringProperty(
        name="Folder", description="Only takes under this folder of the library", search=_suggest("folders")
    )
    tags: str = StringProperty(
        name="Tags",
        description="Only ranges that have all these tags or names, with commas between",
        search=_suggest("tags"),
    )
    words: str = StringProperty(name="Words", description="Only hits of which these words hold, such as: not walking")
    space: str = _effort("space")
    weight: str = _effort("weight")
    time: str = _effort("time")
    flow: str = _effort("flow")
    other_effort: str = StringProperty(description="A saved search's effort filter that the four menus can't express")
    favourites: bool = BoolProperty(name="Favourites", description="Only ranges that have a star", options=set())
    fingers: bool = BoolProperty(name="Finger Motion", description="Only takes whose fingers move", options=set())
    pairs: bool = BoolProperty(name="Pairs Only", description="Only takes that have a partner", options=set())
    clean: bool = BoolProperty(
        name="Clean Data", description="Only ranges with no pops and no foot slide", options=set()
    )

    def fields(self) -> dict[str, Any]:
        """Return the filters as keyword arguments of a Query. Those that are off are empty or false."""
        fields = {name: getattr(self, name) for name in (*_FLAGS, "folder", "words", "body")} | {
            "tags": split_tags(self.tags)
        }
        for name in _BOUNDS:
            ends = tuple(getattr(self, f"{end}_{name}") or None for end in ("min", "max"))
            fields[name] = ends if any(ends) else ()
        words = [word for word in (getattr(self, name) for name in EFFORTS) if word != "any"]
        if self.other_effort:
            words.append(f"({self.other_effort})")
        return fields | {"effort": " and ".join(words)}

    def in_use(self) -> list[str]:
        return [name for name, value in self.fields().items() if value and name != "body"]

    def adopt(self, query: Query) -> None:
        for name in (*_FLAGS, "folder", "words", "body"):
            setattr(self, name, getattr(query, name))
        words = set(query.effort.split(" and ")) - {""}
        is_plain = words <= {word for pair in EFFORTS.values() for word in pair}
        self.other_effort = "" if is_plain else query.effort
        for name, pair in EFFORTS.items():
            setattr(self, name, next((word for word in pair if is_plain and word in words), "any"))
        self.tags = ", ".join(query.tags)
        for name in _BOUNDS:
            for end, value in zip(("min", "max"), getattr(query, name) or (None, None), strict=True):
                setattr(self, f"{end}_{name}", value or 0)
