"""Tags, named ranges and favourites on hits, and tables of them."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.props import BoolProperty, StringProperty

from ...errors import MocapError
from ...index.tags import Tag
from ...library import Library
from ...search import Hit
from .. import jobs, libraries, state
from ..filters import split_tags
from ..session import Notice, counted
from ..settings import settings
from ..state import Outcome
from .base import Operator, hit_property, open_browser
from .keeping import Keeping, Prompting


def chosen_hits(context: bpy.types.Context) -> list[Hit]:
    """The ticked hits, or else the selected one."""
    return [row.hit() for row in settings(context).hits if row.ticked] or [state.hit_at(context, -1)]


def _by_library(hits: list[Hit]) -> list[tuple[Library, list[Hit]]]:
    groups = defaultdict(list)
    for hit in hits:
        groups[hit.library].append(hit)
    return [(libraries.open_library(Path(path)), group) for path, group in groups.items()]


def _tag(hit: Hit, text: str, kind: str) -> Tag:
    return Tag(hit.file, hit.take, text, round(hit.start, 4), round(hit.end, 4), kind)


def _tags_on(library: Library, hits: list[Hit], kind: str) -> list[Tag]:
    of_kind = (tag for tag in library.tags if tag.kind == kind)
    return [tag for tag in of_kind if any(tag.touches(hit.file, hit.take, hit.start, hit.end) for hit in hits)]


class _OnHits(Operator):
    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.row_at(context, -1)


class MOCAP_SEARCH_OT_tag(Prompting, _OnHits):
    """Tag the ticked hits, or else the selected one. Tag a few with a new word, and that word finds their like"""

    bl_idname = "mocap_search.tag"
    bl_label = "Tag Hits"
    bl_property = "text"

    if TYPE_CHECKING:
        text: str
    else:
        text: StringProperty(name="Tags", description="One or more, with commas between", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hits, texts = chosen_hits(context), split_tags(self.text)
        if not texts:
            raise MocapError("The tag is empty. Type a word.")

        def change() -> None:
            for library, group in _by_library(hits):
                library.tags.add(_tag(hit, text, "tag") for hit in group for text in texts)

        return self.write(change)


class MOCAP_SEARCH_OT_untag(Keeping, _OnHits):
    """Take this off the ticked hits, or else off the selected one"""

    bl_idname = "mocap_search.untag"
    bl_label = "Remove Tag"

    if TYPE_CHECKING:
        text: str
        kind: str
    else:
        text: StringProperty(options={"SKIP_SAVE"})
        kind: StringProperty(default="tag", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hits, text, kind = chosen_hits(context), self.text, self.kind

        def change() -> None:
            for library, group in _by_library(hits):
                library.tags.remove([tag for tag in _tags_on(library, group, kind) if tag.text == text])

        return self.write(change)


class MOCAP_SEARCH_OT_name_range(Prompting, _OnHits):
    """Name the selected hit's range, as trimmed. The list shows that name, and the Tags filter finds it"""

    bl_idname = "mocap_search.name_range"
    bl_label = "Name Range"
    bl_property = "text"

    if TYPE_CHECKING:
        text: str
    else:
        text: StringProperty(name="Name", description="What to call this range", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hit = state.hit_at(context, -1)
        name = _tag(hit, self.text, "name")
        return self.write(lambda: libraries.open_library(Path(hit.library)).tags.add([name]))


class MOCAP_SEARCH_OT_favourite(Keeping, _OnHits):
    """Star this range, or take its star away"""

    bl_idname = "mocap_search.favourite"
    bl_label = "Favourite"

    if TYPE_CHECKING:
        hit: int
    else:
        hit: hit_property()

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hit = state.hit_at(context, self.hit)
        library = libraries.open_library(Path(hit.library))

        def change() -> None:
            if stars := _tags_on(library, [hit], "favourite"):
                library.tags.remove(stars)
            else:
                library.tags.add([_tag(hit, "", "favourite")])

        return self.write(change)


class MOCAP_SEARCH_OT_tick_all(_OnHits):
    """Tick every hit, or none if some are ticked"""

    bl_idname = "mocap_search.tick_all"
    bl_label = "Tick All or None"

    def execute(self, context: bpy.types.Context) -> Outcome:
        rows = settings(context).hits
        tick = not any(row.ticked for row in rows)
        for row in rows:
            row.ticked = tick
        return {"FINISHED"}


class _TagFile(Keeping):
    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: StringProperty(name="File", description="A CSV file", subtype="FILE_PATH")
        filter_glob: StringProperty(default="*.csv;*.tsv;*.txt;*.json", options={"HIDDEN"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if len(libraries.paths(context)) > 1:
            raise MocapError("A table of tags belongs to one library. Choose which.")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.filepath = self.filepath or "tags.csv"
        return open_browser(self, context)


class WritesFile(_TagFile):
    suffixes: ClassVar[tuple[str, ...]] = (".csv",)

    if not TYPE_CHECKING:
        check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def with_suffix(self) -> str:
        return self.filepath + self.suffixes[0] * (not self.filepath.lower().endswith(self.suffixes))

    def check(self, context: bpy.types.Context) -> bool:
        # The browser then warns about the very file that would be overwritten.
        before, self.filepath = self.filepath, self.with_suffix()
        return before != self.filepath


class MOCAP_SEARCH_OT_import_tags(_TagFile):
    """Add tags from a spreadsheet with the columns file and tag, and optionally take, start and end"""

    bl_idname = "mocap_search.import_tags"
    bl_label = "Import Tags"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), libraries.absolute(self.filepath)

        def change() -> Notice:
            count, problems = library.tags.import_csv(path)
            said = f"Added {counted(count, 'tag')}."
            if problems:
                return Notice(f"{said} Left out {counted(len(problems), 'row')}; {problems[0].reason}", is_error=True)
            return Notice(said)

        return self.write(change)


class MOCAP_SEARCH_OT_export_tags(WritesFile):
    """Write the library's tags, names and favourites to a CSV file"""

    bl_idname = "mocap_search.export_tags"
    bl_label = "Export Tags"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), libraries.absolute(self.with_suffix())
        return self.write(lambda: Notice(f"Wrote {counted(library.tags.export_csv(path), 'tag')} to {path.name}."))


CLASSES = (
    MOCAP_SEARCH_OT_tag,
    MOCAP_SEARCH_OT_untag,
    MOCAP_SEARCH_OT_name_range,
    MOCAP_SEARCH_OT_favourite,
    MOCAP_SEARCH_OT_tick_all,
    MOCAP_SEARCH_OT_import_tags,
    MOCAP_SEARCH_OT_export_tags,
)
