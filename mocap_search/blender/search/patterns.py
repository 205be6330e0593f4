"""Operators that search by words, a pattern or fuzzy steps, and that help to write those."""

from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from ...body import Body
from ...errors import MocapError
from ...features.laban import KEYS
from ...features.pattern_syntax import PRESETS
from ...library_internals import example_steps
from ...queries import Example, Pattern
from ..common import state
from ..common.base import PUBLIC, Operator, Outcome
from ..library import overview
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Search, readable, redraw
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, StringProperty
from . import refining, rig_queries, searching
from .operators import RigSearchOperator, SearchOperator

_TITLE_LENGTH = 60
# Blender keeps only pointers to the strings of a computed enum.
_offered: list[tuple[str, str, str]] = []


class MOCAP_SEARCH_OT_search_words(SearchOperator):
    """Find what a phrase describes, in the motion itself and in tags, file names and descriptions"""

    bl_idname = "mocap_search.search_words"
    bl_label = "Search Mocap by Words"
    bl_options = PUBLIC

    text: str = StringProperty(name="Words", description="By default, the panel's", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        if not (text := self.text or settings(context).words).strip():
            raise MocapError("No words are typed. Type an action in the Mocap tab, such as: run then jump.")
        return partial(searching.find, search=searching.by_words(text))


class MOCAP_SEARCH_OT_search_pattern(SearchOperator):
    bl_idname = "mocap_search.search_pattern"
    bl_label = "Search Mocap by Pattern"
    bl_options = PUBLIC
    bl_description = "Find motion that fits the pattern"

    text: str = StringProperty(name="Pattern", description="By default, the panel's", options={"SKIP_SAVE"})
    spell_out: bool = BoolProperty(description="Put a preset's own text in the field", options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return PRESETS.get(properties.text, cls.bl_description)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        props = settings(context)
        title = (self.text or props.pattern).strip()
        if not title:
            raise MocapError("The pattern is empty. Type one, pick a preset, or press Describe Range.")
        props.pattern = PRESETS.get(title, title) if self.spell_out else title
        return partial(searching.find, search=Search(Pattern(props.pattern), title[:_TITLE_LENGTH]))


class MOCAP_SEARCH_OT_describe_range(RigSearchOperator):
    """Write the pattern of the active armature's motion in the range, for you to edit and search with"""

    bl_idname = "mocap_search.describe_range"
    bl_label = "Describe Range"
    job_name = "pattern"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, parts = state.current_library(context), refining.chosen_parts(context)

        def steps(job: Job) -> Steps[None]:
            example = (yield from rig_queries.range_query(job)).query
            assert isinstance(example, Example) and isinstance(example.motion, Body)
            job.label, job.share = "Describing", 0.0
            job.use_custom_keys()
            text = yield from job.call(library.describe, example.motion, parts=parts)
            settings(bpy.context).pattern = " ".join(text.split())

        return steps


class MOCAP_SEARCH_OT_write_steps(RigSearchOperator):
    bl_idname = "mocap_search.write_steps"
    bl_label = "Steps from Range"
    bl_description = "Write out the fuzzy sets of the active armature's motion in the range, for you to edit"
    job_name = "steps"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, parts = state.current_library(context), refining.chosen_parts(context)
        features = tuple(settings(context).features.split())

        def steps(job: Job) -> Steps[None]:
            search = yield from rig_queries.range_query(job)
            assert isinstance(search.query, Example)
            example = replace(search.query, method="fuzzy", parts=parts, features=features)
            written = yield from job.call(example_steps, library, example)
            refining.set_steps(settings(bpy.context), written)

        return steps


class MOCAP_SEARCH_OT_edit_steps(Operator):
    bl_idname = "mocap_search.edit_steps"
    bl_label = "Edit Steps"
    bl_description = "Add a step at the end"

    clear: bool = BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return "Drop these steps, and let them be chosen again" if properties.clear else cls.bl_description

    def execute(self, context: bpy.types.Context) -> Outcome:
        if self.clear:
            settings(context).steps.clear()
        else:
            settings(context).steps.add()
        return {"FINISHED"}


def _offer(items: list[tuple[str, str]]) -> list[tuple[str, str, str]]:
    fresh = [(name, label, "") for name, label in items]
    if fresh != _offered:
        _offered[:] = fresh
    return _offered


def _terms(operator: object, context: bpy.types.Context) -> list[tuple[str, str, str]]:
    terms = [f'"{name}"' for _, name in overview.user_data(context).templates]
    for name, key in KEYS.items():
        terms += [name] if key.values == ("off", "on") else [f"{name}: {value}" for value in key.values]
    return _offer([(term, term) for term in terms])


def _keys(operator: object, context: bpy.types.Context) -> list[tuple[str, str, str]]:
    return _offer([(name, readable(name)) for name in KEYS])


class _Picking(Operator):
    """An operator that picks its `choice` property from a searchable list."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}


class MOCAP_SEARCH_OT_insert_term(_Picking):
    """Add a feature, a motion key's value or a saved template to the pattern"""

    bl_idname = "mocap_search.insert_term"
    bl_label = "Insert Term"
    bl_property = "choice"

    choice: str = EnumProperty(name="Term", description="What to add", items=_terms)

    def execute(self, context: bpy.types.Context) -> Outcome:
        props = settings(context)
        text = props.pattern.strip()
        # After a whole pattern, a new term needs a word to join it.
        joint = " and " if text and not refining.pattern_problem(text) else " "
        props.pattern = f"{text}{joint}{self.choice}".strip()
        redraw("UI")
        return {"FINISHED"}


class MOCAP_SEARCH_OT_toggle_key(_Picking):
    """Compare this motion key, or stop comparing it. With none chosen, distinctive ones are picked from your motion"""

    bl_idname = "mocap_search.toggle_key"
    bl_label = "Choose Motion Key"
    bl_property = "choice"

    choice: str = EnumProperty(name="Key", description="A motion key", items=_keys)

    def execute(self, context: bpy.types.Context) -> Outcome:
        props = settings(context)
        props.motion_keys = " ".join(sorted(set(props.motion_keys.split()) ^ {self.choice}))
        redraw("UI")
        return {"FINISHED"}
