"""Cache what the panel shows of the current libraries. The child process reads it, so that drawing is quick."""

import contextlib
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import bpy

from ...errors import MocapError
from ..common import libraries
from ..runtime import jobs
from ..runtime.feature import Feature
from ..runtime.jobs import AsyncValue
from ..runtime.session import session
from .tasks import Summary, UserData, read_user_data, summarise


@dataclass(eq=False)
class Overview(Feature):
    summary: AsyncValue[tuple[tuple[Path, ...], int], Summary] = field(default_factory=lambda: AsyncValue(life=30))
    data: AsyncValue[tuple[Path, ...], UserData] = field(default_factory=lambda: AsyncValue(life=15))

    def tick(self, context: bpy.types.Context) -> bool:
        session.has_no_takes = False
        paths = libraries.paths(context)
        if session.user_data_is_stale:
            session.user_data_is_stale = False
            self.data.expire()
        self.data.follow(paths, partial(read_user_data, paths))
        if not jobs.running("library"):
            self.summary.follow((paths, session.updates), partial(summarise, paths, libraries.open_file()))
        known = summary(context)
        session.has_no_takes = bool(known and not known.takes and not jobs.running("library"))
        if known:
            session.suggestions.update(folders=known.folders, tags=user_data(context).words)
        return False


reader = Overview()


def summary(context: bpy.types.Context) -> Summary | None:
    """Return the current libraries' summary. None until it has been read, or if there is no library."""
    with contextlib.suppress(MocapError):
        return reader.summary.get((libraries.paths(context), session.updates))
    return None


def has_takes(context: bpy.types.Context) -> bool:
    """Tell whether the current libraries are known to have indexed takes."""
    return bool((known := summary(context)) and known.takes)


def user_data(context: bpy.types.Context) -> UserData:
    """Return the current libraries' tags, saved searches and templates. It is empty until they have been read."""
    with contextlib.suppress(MocapError):
        return reader.data.get(libraries.paths(context)) or UserData()
    return UserData()


def check_searchable(context: bpy.types.Context) -> None:
    """Raise a MocapError if there is no library, or if it is known to have no takes."""
    libraries.paths(context)
    known = summary(context)
    if known and not known.takes and not jobs.running("library"):
        raise MocapError(known.problems[0] if known.problems else "The library has no takes yet. Update its index.")
