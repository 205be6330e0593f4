"""Measure the time and memory of building the index tree, for growing shares of a library.

    python -m tools.bench.tree LIBRARY [--index FILE]

The peer is one elastic match of all pairs at the root, as in Liu et al. 2003, worked out from a sample of rows.
"""

import time
import tracemalloc

import numpy as np

from mocap_search import Library
from mocap_search.features import levels
from mocap_search.indexes import tree
from mocap_search.indexes.pieces import Pieces, Stored
from mocap_search.kernels import elastic
from mocap_search.library import current_snapshot
from tools.command_line import add_library, parser_for

PEER_ROWS = 64


def grow(rows: Stored) -> None:
    tree.grow(lambda level: rows[..., level == levels.LEVEL_OF].__getitem__, len(rows), lambda done, total: None)


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    arguments = parser.parse_args()
    snapshot = current_snapshot(Library(arguments.library, index=arguments.index))
    every = np.concatenate(list(Pieces.of(snapshot.frames).load(snapshot)))
    for stride in (16, 4, 1):
        rows = every[::stride]
        began = time.process_time()
        grow(rows)
        seconds = time.process_time() - began
        tracemalloc.start()
        grow(rows)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        root = tree.at_level(rows, 0)
        began = time.process_time()
        elastic.distances(root[:PEER_ROWS], root)
        peer = (time.process_time() - began) * len(rows) / min(PEER_ROWS, len(rows)) / 2
        print(
            f"{len(rows):6} pieces  {seconds:5.1f} s  {peak / 1e6:4.0f} MB;  all pairs at the root alone: "
            f"{peer / seconds:.1f} x the time, {4 * len(rows) ** 2 / peak:.1f} x the memory"
        )


if __name__ == "__main__":
    main()
