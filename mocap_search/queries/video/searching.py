"""Searching by a video, and finding the viewpoint and timing of its hits."""

from collections.abc import Sequence
from dataclasses import replace

from ...kernels.intervals import Runs
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...retrieval.hits import Hit
from ...retrieval.matches import Matches
from ...retrieval.quota import Quota
from ...retrieval.scope import allowed_frames
from ..example import searching
from . import views
from .alignment import align_hit
from .query import Video

_SPARE = 2
"""The candidates that the slow method `views` scores for each hit that is wanted."""


def _candidates(matches: Matches, quota: Quota) -> Runs:
    best = matches.apart()
    best = best[top_k(best.scores, _SPARE * quota.limit, best.takes, quota.per_take)]
    margins = (best.ends - best.starts) // 2
    return Runs.covering(best.starts - margins, best.ends + margins)


def match(context: Context, query: Video) -> Matches:
    """Search by the motion lifted to 3D. The method `views` scores the best of those matches again in 2D."""
    if query.method == "views" and query.exhaustive:
        return views.rank(context, query._appearance, allowed_frames(context.snapshot, query), mirror=query.mirror)
    matches = searching.match(context, query.example())
    if query.method != "views":
        return matches
    return views.rank(context, query._appearance, _candidates(matches, context.quota), mirror=query.mirror)


def annotate(context: Context, query: Video, hits: Sequence[Hit]) -> list[Hit]:
    """Add the camera's viewpoint to each hit, and the time in the take of each frame of the footage."""
    return [_annotated(context, query, hit) for hit in hits]


def _annotated(context: Context, query: Video, hit: Hit) -> Hit:
    snapshot = context.snapshot
    if query.method == "views":
        body = snapshot.body(snapshot.numbers[hit.file, hit.take])
        body = body.cut(body.frame(hit.start), body.frame(hit.end))
        viewpoint, alignment = views.view_of(
            query._appearance, body.mirrored() if hit.mirrored else body, context.tuning
        )
    else:
        viewpoint, alignment = align_hit(snapshot, query, hit)
    return replace(hit, viewpoint=viewpoint, alignment=alignment)
