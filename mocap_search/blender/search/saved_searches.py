"""Operators that save a search in the library, run it again and delete it."""

from typing import Any

import bpy

from ...queries import Example
from ..common import state
from ..common.saving import DeleteOperator, PromptOperator, StoredItem
from ..common.tasks import call_method
from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Mark, Search
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, StringProperty
from . import refining, searching, tasks
from .operators import SearchOperator


class MOCAP_SEARCH_OT_save_search(PromptOperator):
    """Keep this search in the library, with its motion, filters and marks, to run again from any file"""

    bl_idname = "mocap_search.save_search"
    bl_label = "Save Search"
    bl_property = "text"

    text: str = StringProperty(name="Name", description="What to call this search", options={"SKIP_SAVE"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.require_search(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, search = state.current_library(context), state.require_search(context)
        name = self.text.strip() or search.title
        return self.write(call_method, library, "searches.save", name, search.query)


class MOCAP_SEARCH_OT_load_search(StoredItem, SearchOperator):
    bl_idname = "mocap_search.load_search"
    bl_label = "Run Saved Search"
    bl_description = "Run this search again, with its filters and marks"

    recent: bool = BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return f"{properties.name}\n{cls.bl_description}"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, name, recent = self.stored_in(context), self.name, self.recent

        def ask(job: Job) -> Steps[Search]:
            query = yield from job.call(tasks.load, library, name, recent=recent)
            refining.adopt(bpy.context, query)
            marks = (*(Mark(each, True) for each in query.right), *(Mark(each, False) for each in query.wrong))
            return Search(query, name, marks=marks, keyframes=query.keyframes if isinstance(query, Example) else ())

        return searching.new_search(ask)


class MOCAP_SEARCH_OT_remove_search(DeleteOperator):
    """Delete this saved search from the library"""

    bl_idname = "mocap_search.remove_search"
    bl_label = "Delete Saved Search"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(call_method, self.stored_in(context), "searches.remove", self.name)
