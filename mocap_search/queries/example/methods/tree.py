"""Method `tree`: descend the motion index tree, and keep the pieces that match best (Liu et al. 2003, section 5).

The paper stops at one leaf. We go on to the leaves that lost the vote most narrowly, until there are enough.
"""

from collections.abc import Iterator

import numpy as np

from ....arrays import evenly_spaced
from ....features import levels
from ....indexes.pieces import Pieces, keyframes
from ....indexes.tree import nearest_leaves
from ....indexes.tree_store import piece_tree_of
from ....kernels.intervals import Runs
from ....kernels.selection import top_k
from ....retrieval.context import Context
from ..plan import Plan

_MOST_QUERY_PIECES = 6
_MATCHED = 3
"""How many pieces of the leaves are matched for each one that is proposed."""
_MARGIN = 4


def propose(context: Context, plan: Plan) -> Iterator[Runs]:
    snapshot, quota = context.snapshot, context.quota
    library = piece_tree_of(snapshot)
    columns = levels.columns_of(plan.parts) & (levels.POSED | (not plan.still))
    rows = levels.quantised(levels.describe(plan.body)[plan.first : plan.last + 1 : levels.STEP])
    own = Pieces.of(np.array([plan.frames]))
    own = own[evenly_spaced(len(own), _MOST_QUERY_PIECES)]
    query = keyframes(levels.restored(rows[own.rows][..., columns]))
    # Where a piece of the query matches, the rest of the query needs room before and after it.
    before, after = own.firsts * levels.STEP + _MARGIN, (own.lasts[-1] - own.lasts) * levels.STEP + _MARGIN

    leaves = nearest_leaves(library.tree, rows[own.rows], columns)
    numbers, distances = np.zeros(0, np.int64), np.zeros((len(own), 0))
    wanted = quota.ranges
    while len(numbers) < len(library.pieces):
        matched = len(library.pieces) if plan.query.exhaustive else _MATCHED * wanted
        if len(more := library.pieces_in(leaves, matched - len(numbers))):
            numbers = np.append(numbers, more)
            distances = np.hstack([distances, library.distances_to(snapshot, query, more, columns)])
        chosen = top_k(-distances.mean(axis=0), wanted, library.pieces.takes[numbers], 2 * quota.per_take - 1)
        starts, ends = library.pieces[numbers[chosen]].ranges(snapshot)
        nearest = distances[:, chosen].argmin(axis=0)
        yield Runs.covering(starts - before[nearest], ends + after[nearest])
        wanted += wanted // 2
    yield snapshot.everything
