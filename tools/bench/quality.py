"""Measure each method's quality by example, beside random candidates of the same size under the same ranking.

    python -m tools.bench.quality LIBRARY QUERIES.jsonl [--index FILE] [--methods M ...] [--marks]

LIBRARY holds the labelled CMU takes, indexed. Each query runs on the encoder's fold that never saw its performer.
"""

import time
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np

from mocap_search import Example, Hit, Library
from mocap_search.kernels.intervals import Runs, address
from mocap_search.library import current_snapshot
from mocap_search.queries import METHODS, query_from_json
from mocap_search.queries.example import scoring, searching
from mocap_search.queries.example.plan import plans_of
from mocap_search.retrieval import ranking
from mocap_search.retrieval.quota import Quota
from mocap_search.store.snapshot import Snapshot
from tools.bench.scoring import LIMIT, Case, mean_over_labels, read_cases
from tools.command_line import add_library, parser_for
from tools.train.folds import held_out_libraries

MARKED = 10


def random_like(runs: Runs, snapshot: Snapshot, rng: np.random.Generator) -> Runs:
    """Ranges of the same lengths at random places, until they cover as many frames."""
    drawn = Runs.none()
    while drawn.frames < 0.99 * runs.frames:
        lengths = rng.choice(runs.lengths, max(len(runs) // 20, 1))
        takes = rng.choice(len(snapshot.frames), len(lengths), p=snapshot.frames / snapshot.frames.sum())
        starts = address(takes, rng.integers(0, np.maximum(snapshot.frames[takes] - lengths, 0) + 1))
        drawn |= Runs.covering(starts, starts + lengths - 1) & snapshot.everything
    return drawn


def measure_method(library: Library, case: Case, query: Example, rng: np.random.Generator) -> dict[str, float | None]:
    snapshot = current_snapshot(library)
    began = time.process_time()
    plans = plans_of(query, library.to_body(query.motion))
    proposals = searching.propose(library._open.context(snapshot, Quota(LIMIT, 1)), plans, query.method)

    def ranked(candidates: list[Runs]) -> list[Hit]:
        matches = scoring.rank(snapshot, zip(plans, candidates, strict=True))
        return list(islice(ranking.best_first(snapshot, matches, per_take=1), LIMIT))

    hits = ranked(proposals)
    seconds = time.process_time() - began
    return {
        "mAP": case.precision(hits),
        "located": case.located(hits),
        "share": np.mean([runs.frames for runs in proposals]) / snapshot.everything.frames,
        "random mAP": case.precision(ranked([random_like(runs, snapshot, rng) for runs in proposals])),
        "seconds": seconds,
    }


def measure_marks(library: Library, case: Case, query: Example) -> dict[str, float | None]:
    """The first hits from other performers are marked by their labels, and left out of both rankings."""
    before = library.search(query, limit=LIMIT, per_take=1)
    marked = case.from_others(before)[:MARKED]
    right = [library.example(hit) for hit in marked if hit.file in case.answers]
    wrong = [library.example(hit) for hit in marked if hit.file not in case.answers]
    after = library.search(replace(query, right=right, wrong=wrong), limit=LIMIT, per_take=1)
    files = [hit.file for hit in marked]
    return {"mAP before": case.precision(before, files), "mAP after": case.precision(after, files)}


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("queries", type=Path)
    parser.add_argument("--methods", nargs="*", choices=METHODS, default=METHODS)
    parser.add_argument("--marks", action="store_true", help="also measure marking the first ten hits")
    arguments = parser.parse_args()
    cases, rng = read_cases(arguments.queries), np.random.default_rng(0)
    rows = defaultdict(list)
    for library, in_fold in held_out_libraries(arguments.library, arguments.index):
        for case in (case for case in cases if in_fold(Path(case.fields["file"]).name)):
            query = query_from_json(case.fields, arguments.queries.parent)
            for method in arguments.methods:
                rows[method].append((case, measure_method(library, case, replace(query, method=method), rng)))
            if arguments.marks:
                rows["marks"].append((case, measure_marks(library, case, query)))
    for name, results in rows.items():
        keys = [key for key in results[0][1] if key != "seconds"]
        figures = [f"{key} {mean_over_labels((case, row[key]) for case, row in results):.3f}" for key in keys]
        if name != "marks" and "best" in rows:
            ours, best = (median(row["seconds"] for _, row in rows[method]) for method in (name, "best"))
            figures.append(f"time {ours / best:.1f} x best's ({ours * 1000:.0f} ms)")
        print(f"{name:10} {len(results)} queries  " + "  ".join(figures))


if __name__ == "__main__":
    main()
