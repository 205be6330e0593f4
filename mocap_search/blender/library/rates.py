"""The operator and the sub-panel that correct the frame rate of a library's files and folders."""

from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from bpy.types import Context, Event, UILayout

from ...formats import limits
from ..common import libraries, state
from ..common.base import Outcome
from ..common.tasks import call_method
from ..common.widgets import LibraryPanel, button, faint, paragraph
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.jobs import Job
from ..runtime.session import Notice
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, FloatProperty, StringProperty
from . import overview
from .indexing import Indexing, update

_MOST_LISTED = 12


class MOCAP_SEARCH_OT_correct_rate(Indexing):
    """Give a file or folder its true frame rate, if its takes play too fast or too slowly"""

    bl_idname = "mocap_search.correct_rate"
    bl_label = "Correct Frame Rate"

    path: str = StringProperty(
        name="File or Folder",
        description="Its path inside the library. Empty means the whole library",
        options={"SKIP_SAVE"},
    )
    fps: float = FloatProperty(
        name="Frame Rate",
        description="The frames a second at which it was captured",
        default=120,
        min=limits.SLOWEST_RATE,
        max=limits.FASTEST_RATE,
        soft_max=240,
        step=100,
    )
    whole_folder: bool = BoolProperty(
        name="Its Whole Folder", description="Correct every file in the folder around it", options={"SKIP_SAVE"}
    )
    remove: bool = BoolProperty(description="Use the rate that the files state again", options={"SKIP_SAVE", "HIDDEN"})
    library: str = StringProperty(description="Empty means the current library", options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return (
            "Remove this correction, and use the rate that the files state" if properties.remove else str(cls.__doc__)
        )

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.remove:
            return super().invoke(context, event)
        if not self.path and (hit := state.active_row(context)):
            self.path, self.library = hit.file, hit.library
        assert context.window_manager
        return context.window_manager.invoke_props_dialog(self, width=360, confirm_text="Correct")

    def work(self, context: Context) -> jobs.Work:
        library = libraries.named_or_current(context, self.library)
        path = PurePosixPath(self.path.replace("\\", "/"))
        path = path.parent if self.whole_folder else path
        return partial(_correct, library=library, path=str(path), fps=None if self.remove else round(self.fps, 3))


def _correct(job: Job, library: Path, path: str, fps: float | None) -> Steps[Notice]:
    job.label = "Saving the rate"
    yield from job.call(call_method, open_library(library), "rates.set", path, fps)
    return (yield from update(job, (library,)))


class MOCAP_SEARCH_PT_rates(LibraryPanel):
    bl_label = "Frame Rates"
    bl_order = 42

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "correct_rate", "Correct a Rate...", "TIME")
        known = overview.summary(context)
        rates = known.rates if known else ()
        if not rates:
            paragraph(faint(layout), context, "For takes that play too fast or too slowly. Tags stay on their frames.")
        column = layout.column(align=True)
        for library, path, fps in rates[:_MOST_LISTED]:
            row, name = column.row(align=True), "Whole library" if path == "." else path
            button(row, "correct_rate", f"{name}: {fps:g} fps", path=path, fps=fps, library=str(library))
            button(row, "correct_rate", "", "X", path=path, remove=True, library=str(library))
        if len(rates) > _MOST_LISTED:
            faint(layout).label(text=f"And {len(rates) - _MOST_LISTED} more")
