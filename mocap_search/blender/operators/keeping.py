"""What operators that keep things in a library share. They write on a thread, as another writer may hold its index."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty

from ...library import Library
from .. import jobs, libraries, state
from ..jobs import Job, Steps
from ..session import Notice, session
from ..state import Outcome
from .base import JobOperator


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


class Deleting(StoredItem, Keeping):
    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        return context.window_manager.invoke_confirm(self, event, title=f"Delete {self.name}?", confirm_text="Delete")
