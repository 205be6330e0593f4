"""What operators that keep things in a library share. The child writes, as another writer may hold the index."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import StringProperty

from ...library import Library
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.file_paths import absolute
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from . import state
from .base import JobOperator
from .state import Outcome


class SaveOperator(JobOperator):
    job_name = "saving"

    @staticmethod
    def write(change: Callable[..., Any], *given: object, say: Callable[[Any], Notice] | None = None) -> jobs.Work:
        """`say` words the result of `change(*given)` for the user."""

        def steps(job: Job) -> Steps[Notice | None]:
            job.label = "Saving"
            try:
                result = yield from job.call(change, *given)
                return say(result) if say else None
            finally:
                session.user_data_is_stale = True

        return steps


class PromptOperator(SaveOperator):
    """Asks for `text` in a small dialog, unless it was given."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if bpy.app.background or self.properties.is_property_set("text"):
            return super().invoke(context, event)
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self)


class StoredItem:
    if TYPE_CHECKING:
        name: str
        library: str
    else:
        name: StringProperty(name="Name", description="What it was saved as", options={"SKIP_SAVE"})
        library: StringProperty(description="Empty means the current library", options={"SKIP_SAVE"})

    def stored_in(self, context: bpy.types.Context) -> Library:
        return open_library(absolute(self.library)) if self.library else state.current_library(context)


class DeleteOperator(StoredItem, SaveOperator):
    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        return context.window_manager.invoke_confirm(self, event, title=f"Delete {self.name}?", confirm_text="Delete")
