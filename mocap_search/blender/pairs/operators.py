"""Operators that link and unlink partners."""

from pathlib import Path

from bpy.types import Context

from ...errors import MocapError
from ...queries import Hit
from ..common import state
from ..common.base import NeedsHits, hit_property
from ..common.saving import SaveOperator
from ..common.tasks import call_method
from ..preview import gallery
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.session import Notice
from ..runtime.steps import Steps


def _change(method: str, *hits: Hit) -> jobs.Work:
    """Return a job that calls a method of the hits' library, and then reloads the previews."""
    writing = SaveOperator.write(call_method, open_library(Path(hits[0].library)), method, *hits)

    def steps(job: jobs.Job) -> Steps[Notice | None]:
        notice = yield from writing(job)
        gallery.loader.close()
        return notice

    return steps


class MOCAP_SEARCH_OT_link_pair(SaveOperator):
    """Make the takes of the two ticked hits partners: two performers of one scene, who are shown and added together"""

    bl_idname = "mocap_search.link_pair"
    bl_label = "Link Ticked as Pair"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        if len({(row.library, row.file, row.take) for row in settings(context).hits if row.ticked}) != 2:
            raise MocapError("A pair is two takes. Tick a hit of each in the list.")

    def work(self, context: Context) -> jobs.Work:
        takes = {(row.library, row.file, row.take): row.hit() for row in settings(context).hits if row.ticked}
        return _change("pairs.link", *takes.values())


class MOCAP_SEARCH_OT_unlink_pair(NeedsHits, SaveOperator):
    """Part this hit's take from its partner, until you link them again"""

    bl_idname = "mocap_search.unlink_pair"
    bl_label = "Unlink Partner"

    hit: int = hit_property()

    def work(self, context: Context) -> jobs.Work:
        return _change("pairs.unlink", state.hit_at(context, self.hit))
