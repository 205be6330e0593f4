"""Plan a shot from its beats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import retarget
from ..errors import MocapError
from ..library import Library
from ..queries.words import Words
from ..store.update.update import Progress
from .beats import Acted, Beat, Failure, Shot, Stage


def plan(library: Library, stage: Stage, beats: Sequence[Beat], *, progress: Progress | None = None) -> Shot:
    """Choose takes for the `beats`, and fit them to the stage. A beat that cannot be done gives a `Shot.failure`.

    `progress(done, total, what)` is called often, and may raise to cancel.
    """
    acted: list[Acted] = []
    before, start = stage.before, 0
    for number, beat in enumerate(beats):
        if progress:
            progress(number, len(beats), beat.words)
        try:
            given = beat.kept or beat.hit
            hits = [given] if given else library.search(Words(beat.words), per_take=1)
            if not hits:
                raise MocapError(f"No take shows {beat.words!r}. Use other words.")
            hit = hits[beat.match % len(hits)]
            source = retarget.choose(library.source(hit), hit.start, hit.end, mirrored=hit.mirrored ^ beat.mirror)
        except MocapError as error:
            return Shot(failure=Failure(number, str(error)))
        clip = retarget.make_clip(stage.rig, source, stage.fps)[0]
        how = retarget.Placement(root_motion=stage.root_motion, before=before, is_animated=bool(acted or before))
        if beat.mark:
            how = replace(how, start=retarget.Mark(0, np.asarray(beat.mark.point), beat.mark.heading or 0.0))
        before = retarget.place(stage.rig, clip, how)[0]
        touch = None if beat.contact == "NONE" else before.last // 2
        acted.append(Acted(before, start, hit, ((0, hit),), 0, touch, touch if "HAND" in beat.contact else None))
        start += before.last
    return Shot(tuple(acted))
