"""Operators that learn a template from hits, save it, and search for one or for a chain of several."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import bpy

from ...errors import MocapError
from ...library_internals import learnt_template
from ...queries import Example, Hit, Template
from ..common import state
from ..common.base import Operator, Outcome
from ..common.saving import DeleteOperator, PromptOperator, StoredItem
from ..common.tasks import call_method, examples
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Notice, Search, counted
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, StringProperty
from . import refining, searching
from .operators import SearchOperator


def template_examples(context: bpy.types.Context) -> list[Hit | Example]:
    """Return the examples to learn a template from: the ticked hits, or else those marked right."""
    search = state.last_search(context)
    marked = [mark.example for mark in (search.marks if search else ()) if mark.is_right]
    return [row.hit() for row in settings(context).hits if row.ticked] or marked


class MOCAP_SEARCH_OT_learn_template(SearchOperator):
    """Find the action that the ticked hits have in common, or else the hits that are marked right"""

    bl_idname = "mocap_search.learn_template"
    bl_label = "Learn Template from Hits"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if len(template_examples(context)) < 2:
            raise MocapError("Tick two or more hits, or mark them right.")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        items = template_examples(context)
        title = f"Template of {counted(len(items), 'hit')}"

        def ask(job: Job) -> Steps[Search]:
            return Search(Template((yield from job.call(examples, items))), title)

        return searching.new_search(ask)


def _learnt(context: bpy.types.Context) -> Template:
    search = state.last_search(context)
    if not search or not isinstance(search.query, Template) or not search.query.examples:
        raise MocapError("Learn a template first.")
    return search.query


class MOCAP_SEARCH_OT_save_template(PromptOperator):
    """Keep the template that was just learnt in the library, to search with, chain, or name in a pattern"""

    bl_idname = "mocap_search.save_template"
    bl_label = "Save Template"
    bl_property = "text"

    text: str = StringProperty(name="Name", description="What to call this template", options={"SKIP_SAVE"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        _learnt(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(
            call_method, state.current_library(context), "templates.save", self.text.strip(), _learnt(context)
        )


class MOCAP_SEARCH_OT_show_gaps(SearchOperator):
    """Set the stiffness of each gap between the template's keyframes yourself, or leave it to the search again"""

    bl_idname = "mocap_search.show_gaps"
    bl_label = "Stiffness per Gap"
    job_name = "saving"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        _learnt(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, template, was_shown = state.current_library(context), _learnt(context), bool(settings(context).gaps)

        def steps(job: Job) -> Steps[Notice | None]:
            settings(bpy.context).gaps.clear()
            if was_shown:
                return None
            learnt = yield from job.call(learnt_template, library, template)
            # Fix the keyframes, as the gaps refer to them and another library or filter could choose others.
            search = state.require_search(bpy.context)
            state.set_search(bpy.context, replace(search, query=replace(template, keyframes=learnt.keyframes)))
            for (start, end), stiffness in zip(pairwise(learnt.keyframes), learnt.stiffness, strict=True):
                row = settings(bpy.context).gaps.add()
                row.name, row.stiffness = f"{start:.1f}\N{EN DASH}{end:.1f} s", stiffness
            return None if learnt.stiffness else Notice("This template has one keyframe, so no gaps.")

        return steps


class MOCAP_SEARCH_OT_search_template(StoredItem, SearchOperator):
    """Search for this saved template"""

    bl_idname = "mocap_search.search_template"
    bl_label = "Search Template"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, name = self.stored_in(context), self.name

        def ask(job: Job) -> Steps[Search]:
            # With its examples, it works on libraries that do not have it too.
            template = yield from job.call(call_method, library, "templates.load", name)
            refining.adopt(bpy.context, template, filters=False)
            return Search(template, name)

        return searching.new_search(ask)


class MOCAP_SEARCH_OT_remove_template(DeleteOperator):
    """Delete this template from the library"""

    bl_idname = "mocap_search.remove_template"
    bl_label = "Delete Template"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(call_method, self.stored_in(context), "templates.remove", self.name)


class MOCAP_SEARCH_OT_extend_chain(Operator):
    bl_idname = "mocap_search.extend_chain"
    bl_label = "Add to Chain"
    bl_description = "Add this template to the chain of actions below, to find them one after another"

    name: str = StringProperty(options={"SKIP_SAVE"})
    clear: bool = BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return "Empty the chain" if properties.clear else cls.bl_description

    def execute(self, context: bpy.types.Context) -> Outcome:
        props = settings(context)
        props.chain = "" if self.clear else "\n".join([*props.chain.splitlines(), self.name])
        return {"FINISHED"}


class MOCAP_SEARCH_OT_search_chain(SearchOperator):
    """Find the chain's actions one after another"""

    bl_idname = "mocap_search.search_chain"
    bl_label = "Search Chain"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if len(settings(context).chain.splitlines()) < 2:
            raise MocapError("Add two or more templates to the chain, with their plus buttons.")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        names = settings(context).chain.splitlines()
        return partial(searching.find, search=Search(Template(names=names), " then ".join(names)))
