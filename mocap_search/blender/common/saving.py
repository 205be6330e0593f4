"""Base operators that write user data to a library. The child process writes, as the sidecar may be locked."""

from collections.abc import Callable
from typing import Any

import bpy

from ...library import Library
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from ..runtime.typed_props import StringProperty
from . import libraries
from .base import JobOperator, Outcome


class SaveOperator(JobOperator):
    """An operator that changes a library's tags, saved searches or templates."""

    job_name = "saving"

    @staticmethod
    def write(change: Callable[..., Any], *given: object, say: Callable[[Any], Notice] | None = None) -> jobs.Work:
        """Return a job that runs `change(*given)` in the child. `say` turns its result into a message."""

        def steps(job: Job) -> Steps[Notice | None]:
            job.label = "Saving"
            try:
                result = yield from job.call(change, *given)
                return say(result) if say else None
            finally:
                session.user_data_is_stale = True

        return steps


class PromptOperator(SaveOperator):
    """An operator that asks for its `text` property in a dialog, unless that was given."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if bpy.app.background or self.properties.is_property_set("text"):
            return super().invoke(context, event)
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self)


class StoredItem:
    """The properties that identify a saved search or template."""

    name: str = StringProperty(name="Name", description="What it was saved as", options={"SKIP_SAVE"})
    library: str = StringProperty(description="Empty means the current library", options={"SKIP_SAVE"})

    def stored_in(self, context: bpy.types.Context) -> Library:
        return open_library(libraries.named_or_current(context, self.library))


class DeleteOperator(StoredItem, SaveOperator):
    """An operator that deletes a stored item, after a confirmation."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        return context.window_manager.invoke_confirm(self, event, title=f"Delete {self.name}?", confirm_text="Delete")
