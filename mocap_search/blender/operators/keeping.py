"""Tags, named ranges, favourites and saved searches: written on a thread, as another writer may hold the index."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, cast

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from ...errors import MocapError
from ...index.tags import Tag
from ...library import Library
from ...search import Example, Hit
from .. import finding, jobs, libraries, refining, state
from ..filters import split_tags
from ..jobs import Job, Steps
from ..session import Asked, Mark, Notice, counted, session
from ..settings import settings
from ..state import Outcome
from .base import JobOperator, Operator
from .searching import SearchOperator


class Keeping(JobOperator):
    job_name = "keeping"

    @staticmethod
    def write(change: Callable[[], Notice | None]) -> jobs.Work:
        def steps(job: Job) -> Steps[Notice | None]:
            job.label = "Saving"
            try:
                return (yield from job.off_thread(change))
            finally:
                session.kept_is_stale = True

        return steps


class Prompting(Keeping):
    """Asks for `text` in a small dialog, unless it was given."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if bpy.app.background or self.properties.is_property_set("text"):
            return super().invoke(context, event)
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self)

    def execute(self, context: bpy.types.Context) -> Outcome:
        return self.begin(context) if self.options.is_invoke else super().execute(context)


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
    bl_options = {"INTERNAL"}  # noqa: RUF012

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
        hit: IntProperty(name="Hit", description="Its row; -1 is the selected one", default=-1, options={"SKIP_SAVE"})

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
        assert context.window_manager
        self.filepath = self.filepath or "tags.csv"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> Outcome:
        return self.begin(context) if self.options.is_invoke else super().execute(context)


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


class MOCAP_SEARCH_OT_save_search(Prompting):
    """Keep this search in the library, with its motion, filters and marks, to run again from any file"""

    bl_idname = "mocap_search.save_search"
    bl_label = "Save Search"
    bl_property = "text"

    if TYPE_CHECKING:
        text: str
    else:
        text: StringProperty(name="Name", description="What to call this search", options={"SKIP_SAVE"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.require_asked(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, asked = state.current_library(context), state.require_asked(context)
        name = self.text.strip() or asked.title
        return self.write(lambda: library.searches.save(name, asked.query))


class StoredItem:
    if TYPE_CHECKING:
        name: str
        library: str
    else:
        name: StringProperty(name="Name", description="What it was saved as", options={"SKIP_SAVE"})
        library: StringProperty(description="Empty means the current library", options={"SKIP_SAVE"})

    def holder(self, context: bpy.types.Context) -> Library:
        return (
            libraries.open_library(libraries.absolute(self.library)) if self.library else state.current_library(context)
        )


class MOCAP_SEARCH_OT_load_search(StoredItem, SearchOperator):
    bl_idname = "mocap_search.load_search"
    bl_label = "Run Saved Search"
    bl_description = "Run this search again, with its filters and marks"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    if TYPE_CHECKING:
        recent: bool
    else:
        recent: BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        return f"{cast(Any, properties).name}\n{cls.bl_description}"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, name, recent = self.holder(context), self.name, self.recent

        def ask(job: Job) -> Steps[Asked]:
            query = yield from job.off_thread(lambda: library.searches.load(name, recent=recent))
            refining.adopt(bpy.context, query)
            marks = (*(Mark(each, True) for each in query.right), *(Mark(each, False) for each in query.wrong))
            return Asked(query, name, marks=marks, keyframes=query.keyframes if isinstance(query, Example) else ())

        return finding.new_search(ask)


class Deleting(StoredItem, Keeping):
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        return context.window_manager.invoke_confirm(self, event, title=f"Delete {self.name}?", confirm_text="Delete")


class MOCAP_SEARCH_OT_remove_search(Deleting):
    """Delete this saved search from the library"""

    bl_idname = "mocap_search.remove_search"
    bl_label = "Delete Saved Search"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, name = self.holder(context), self.name
        return self.write(lambda: library.searches.remove(name))


CLASSES = (
    MOCAP_SEARCH_OT_tag,
    MOCAP_SEARCH_OT_untag,
    MOCAP_SEARCH_OT_name_range,
    MOCAP_SEARCH_OT_favourite,
    MOCAP_SEARCH_OT_tick_all,
    MOCAP_SEARCH_OT_import_tags,
    MOCAP_SEARCH_OT_export_tags,
    MOCAP_SEARCH_OT_save_search,
    MOCAP_SEARCH_OT_load_search,
    MOCAP_SEARCH_OT_remove_search,
)
