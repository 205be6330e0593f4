"""Finding a word of the user's own everywhere, from the ranges that are tagged with it."""

from collections.abc import Sequence

import numpy as np

from ...body.body import RATE
from ...kernels.intervals import Runs, frame_of
from ...retrieval.context import Context
from ...retrieval.feedback import similarity
from ...retrieval.matches import Matches
from ..example.plan import plans_of
from ..example.query import Example
from ..example.scoring import rank
from ..example.searching import propose

_MOST_EXAMPLES = 8
_LONGEST = 12 * RATE
"""A longer range is taken for a remark on a take, such as "approved", and not for an example of a motion."""
_SUREST = 0.95
"""What was tagged comes before what is like it."""


def taught(context: Context, tagged: Runs) -> Matches:
    """What is like the tagged ranges: much like one of them, and somewhat like all. None overlap."""
    examples = tagged[(tagged.lengths <= _LONGEST) & (tagged.lengths > 1)]
    examples = examples[np.unique(np.linspace(0, len(examples) - 1, min(len(examples), _MOST_EXAMPLES), dtype=int))]
    key = taught, examples.starts.tobytes(), examples.ends.tobytes(), context.tuning
    return context.snapshot.cached(
        key, lambda: _agreed([_like(context, examples[n : n + 1]) for n in range(len(examples))])
    )


def _like(context: Context, example: Runs) -> Matches:
    snapshot, context = context.snapshot, context.with_quota(limit=200, per_take=5)
    body = snapshot.body(int(example.takes[0]))
    start, end = (body.time(int(frame_of(at)[0])) for at in (example.starts, example.ends))
    plans = plans_of(Example(body, start, end), body, context.tuning)
    return rank(snapshot, [(each, propose(context, [each], "best")[0] & snapshot.everything) for each in plans])


def _agreed(found: Sequence[Matches]) -> Matches:
    every = Matches.joined(found)
    if not len(every):
        return every
    shared = np.mean([similarity(each, every.middles) for each in found], axis=0)
    return Matches(every.starts, every.ends, _SUREST * (every.scores + shared) / 2, every.mirrored).apart()
