"""Repeat the comparison of Gupta et al. 2016: three descriptors by four aligners, on every take from 18 sides.

    python -m tools.bench.video.views LIBRARY QUERIES.jsonl [--index FILE]

LIBRARY holds the labelled CMU takes, indexed. As in the paper, mirror images are not searched. The last row has the
aligner of method `views`.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from mocap_search import Hit, Library
from mocap_search.arrays import Floats, Ints
from mocap_search.body.body import Body
from mocap_search.kernels import wavefront
from mocap_search.library import current_snapshot
from mocap_search.queries.video.projected.description import Parts, describe, shipped
from mocap_search.queries.video.projected.figure import STEP, Figure, filmed, joints_of, projected
from mocap_search.queries.video.reading import read_video
from mocap_search.queries.video.tracks.cleaning import cleaned
from mocap_search.queries.video.tracks.keypoints import longest_appearance
from mocap_search.queries.video.views import batches, best_views, costs_of, side_by_side
from tools.bench.scoring import Case, mean_over_labels, read_cases
from tools.command_line import add_library, parser_for

RECALL_AT = (10, 50, 100)
RIDGE = 100.0
"""Circulant temporal encoding's lambda."""


def subsequence(costs: Floats) -> tuple[Floats, Ints]:
    """For each column and lane, the least sum of a path that ends there, per query frame, and where it starts."""
    front = wavefront.Front(costs)
    for own_costs, own, sources in front:
        least, tags = wavefront.least_of(
            [front.totals[each] for each in sources], [front.tags[each] for each in sources]
        )
        np.add(least, own_costs, out=front.totals[own])
        front.tags[own] = tags
    return front.last_totals / np.float32(len(costs)), front.last_tags >> wavefront.LENGTH_BITS


WARPINGS: dict[str, Callable[[Floats], tuple[Floats, Ints]]] = {
    "subsequence": subsequence,
    "normalised": partial(wavefront.normalised, slope=1.0),
    "smoothed": partial(wavefront.normalised, compound=True),
}


def circulant(query: Floats, costs: Floats, lengths: Ints, ridge: float = RIDGE) -> tuple[Floats, Ints]:
    """Circulant temporal encoding (Revaud et al. 2013), with results like a warping's. A match is its middle row.

    Its score is the correlation of query and take, with each frequency divided by the query's own power there plus
    `ridge`. The correlation is the sum along each diagonal of the dot products, which the warpings have made already.
    """
    rows, columns, lanes = costs.shape
    middles = np.arange(columns)[:, None]
    inside = middles < np.repeat(lengths, lanes // len(lengths))
    size = 2 ** int(np.ceil(np.log2(columns + 3 * rows)))
    correlation = np.zeros((columns + rows - 1, lanes), np.float32)
    for row in range(rows):
        correlation[rows - 1 - row :][:columns] += (1 - costs[row]) * inside
    power = (np.abs(np.fft.rfft(query, size, axis=0)) ** 2).sum(axis=1)
    kernel = np.fft.irfft(1 / (power + ridge), size).astype(np.float32)
    lags = middles + rows // 2 - np.arange(len(correlation))
    return -(kernel[lags] @ correlation), np.broadcast_to(middles, (columns, lanes))


class Best:
    """Each query's best match in each take, by one descriptor and aligner."""

    def __init__(self, queries: int, takes: int) -> None:
        self.costs = np.full((queries, takes), np.inf)
        self.rows = np.zeros((queries, takes, 2), int)

    def keep(self, query: int, takes: Ints, costs: Floats, firsts: Ints) -> None:
        lasts, each = costs.argmin(axis=0), np.arange(len(takes))
        self.costs[query, takes] = costs[lasts, each]
        self.rows[query, takes] = np.column_stack([firsts[lasts, each], lasts])

    def hits(self, query: int, takes: Mapping[str, Body]) -> list[Hit]:
        hits = [
            Hit("", file, "", body.time(first * STEP), body.time(last * STEP), -cost, False)
            for (file, body), (first, last), cost in zip(
                takes.items(), self.rows[query].tolist(), self.costs[query].tolist(), strict=True
            )
        ]
        return sorted(hits, key=lambda hit: -hit.score)


def compare(figures: Sequence[Figure], bodies: Sequence[Body]) -> dict[tuple[str, str], Best]:
    """Takes are described a batch at a time, and all aligners share each matrix of costs."""
    results: dict[tuple[str, str], Best] = defaultdict(lambda: Best(len(figures), len(bodies)))
    queries = [Parts(*(part[:, 0] for part in describe(figure, shipped()))) for figure in figures]
    joints = [joints_of(body) for body in bodies]
    lengths = np.array([len(each) for each in joints])
    for batch in batches(lengths, int(np.median([figure.rows for figure in figures]))):
        described = [describe(projected(joints[number]), shipped()) for number in batch]
        lanes = Parts(*map(side_by_side, zip(*described, strict=True)))
        for number, query in enumerate(queries):
            costs = dict(zip(Parts._fields, map(costs_of, query, lanes), strict=True))
            costs["both"] = (costs["pose"] + costs["trajectories"]) / 2
            vectors = query._asdict() | {"both": np.hstack(query) / 2**0.5}
            found = {}
            for name, matrix in costs.items():
                found[name, "rigid"] = circulant(vectors[name], matrix, lengths[batch])
                found |= {(name, aligner): warp(matrix) for aligner, warp in WARPINGS.items()}
            found["both", "smoothed by step"] = wavefront.normalised(costs["both"])
            for key, result in found.items():
                results[key].keep(number, batch, *best_views(*result, lengths[batch]))
    return results


def recall(case: Case, hits: Sequence[Hit], depth: int) -> float:
    """The paper's: the share of the takes with the action that are among the first hits, and located."""
    return case.inside(hits, depth) / len(case.answers)


def measures(cases: Sequence[Case], hits: Sequence[Sequence[Hit]]) -> list[float]:
    judges = [Case.precision, Case.located, *(partial(recall, depth=depth) for depth in RECALL_AT)]
    return [mean_over_labels(zip(cases, map(judge, cases, hits), strict=True)) for judge in judges]


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("queries", type=Path)
    arguments = parser.parse_args()
    cases = read_cases(arguments.queries)
    clips = (read_video(arguments.queries.parent / case.fields["file"]) for case in cases)
    figures = [filmed(cleaned(longest_appearance(clip)).points) for clip in clips]
    snapshot = current_snapshot(Library(arguments.library, index=arguments.index))
    takes = dict(zip((take.path for take in snapshot.takes), snapshot.bodies(range(len(snapshot.takes))), strict=True))
    print("| descriptor | aligner | mAP | located |", *(f"recall at {depth} |" for depth in RECALL_AT))
    print("|---" * (4 + len(RECALL_AT)) + "|")
    for (name, aligner), best in compare(figures, list(takes.values())).items():
        values = measures(cases, [best.hits(number, takes) for number in range(len(cases))])
        print(f"| {name} | {aligner} |", *(f"{value:.3f} |" for value in values))
    print(f"{len(cases)} queries, {len(takes)} takes, {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
