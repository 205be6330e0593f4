"""Operators that link and unlink partners."""

from bpy.types import Context

from ...errors import MocapError
from ..common import state
from ..common.base import hit_property
from ..common.saving import SaveOperator
from ..preview import gallery
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.session import Notice
from ..runtime.steps import Steps
from . import tasks


def _shown(writing: jobs.Work) -> jobs.Work:
    """Reload the previews after a job has changed a link."""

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
        return _shown(self.write(tasks.link, *takes.values()))


class MOCAP_SEARCH_OT_unlink_pair(SaveOperator):
    """Part this hit's take from its partner, until you link them again"""

    bl_idname = "mocap_search.unlink_pair"
    bl_label = "Unlink Partner"

    hit: int = hit_property()

    @classmethod
    def check_ready(cls, context: Context) -> None:
        state.row_at(context, 0)

    def work(self, context: Context) -> jobs.Work:
        return _shown(self.write(tasks.unlink, state.hit_at(context, self.hit)))
