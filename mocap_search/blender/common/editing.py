"""The base class of operators that change the scene and may take seconds."""

from typing import ClassVar

import bpy
from bpy.types import Context, Event

from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty
from .base import NAVIGATION, Operator, Outcome, reports_errors


class EditOperator(Operator):
    """An operator whose changes are one undo step. After a click it works in slices, and Esc stops it.

    It is modal, so that nothing is edited meanwhile, and its job may hold Blender data.
    """

    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012
    job_name: ClassVar[str]
    has_changed = False
    """Set this with the first change, if the work may stop or fail after it."""

    is_click: bool = BoolProperty(options={"SKIP_SAVE", "HIDDEN"})
    """Our own buttons set this. Blender does not tell a click from a script's INVOKE_DEFAULT, which must wait."""

    def edit(self, job: Job, context: Context) -> Steps[Notice | None]:
        """Do the work, with many pauses. Only the first step sees the context of the click."""
        raise NotImplementedError

    def _work(self, job: Job) -> Steps[Notice | None]:
        job.label = self.bl_label
        notice = yield from job.paced(self.edit(job, bpy.context))
        self.has_changed |= not (notice and notice.is_error)
        return notice

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        jobs.run(self.job_name, self._work)
        return {"FINISHED"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not self.is_click or not context.window:
            return self.execute(context)
        assert context.window_manager
        self._job = jobs.start(self.job_name, self._work)
        self._job.is_modal = True
        context.window.cursor_modal_set("WAIT")
        self._timer = context.window_manager.event_timer_add(0.02, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if jobs.running(self.job_name) is self._job and event.type != "ESC":
            return {"PASS_THROUGH"} if event.type.startswith(NAVIGATION) else {"RUNNING_MODAL"}
        self.cancel(context)
        if (said := session.notices.get(self.job_name)) and said.is_error:
            self.report({"WARNING"}, said.text)
        return {"FINISHED"} if self.has_changed else {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        assert context.window_manager
        if timer := vars(self).pop("_timer", None):  # The file browser cancels too.
            context.window_manager.event_timer_remove(timer)
            if context.window:
                context.window.cursor_modal_restore()
            if jobs.running(self.job_name) is self._job:
                jobs.stop(self.job_name)
