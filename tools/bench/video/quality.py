"""Measure the quality of search by keypoints, for each method.

    python -m tools.bench.video.quality LIBRARY video.jsonl [--methods M ...]

LIBRARY holds the labelled CMU takes, indexed. Each query is lifted and encoded by folds that never saw its performer.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from unittest import mock

from mocap_search.queries import query_from_json
from mocap_search.queries.video import VIDEO_METHODS, lifting
from tools.bench.scoring import LIMIT, mean_over_labels, read_cases
from tools.command_line import add_library, parser_for
from tools.train.folds import held_out_libraries
from tools.train.performers import LIFTING_WEIGHTS


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("queries", type=Path)
    parser.add_argument("--methods", nargs="*", choices=VIDEO_METHODS, default=["best"])
    arguments = parser.parse_args()
    cases, rows = read_cases(arguments.queries), defaultdict(list)
    folds = held_out_libraries(arguments.library, arguments.index)
    for (library, in_fold), weights in zip(folds, LIFTING_WEIGHTS, strict=True):
        with mock.patch.object(lifting, "weights_in_use", weights):
            for case in (case for case in cases if in_fold(f"{case.performer}_")):
                query = query_from_json(case.fields, arguments.queries.parent)
                for method in arguments.methods:
                    hits = library.search(replace(query, method=method), limit=LIMIT, per_take=1)
                    rows[method].append((case, case.precision(hits), case.located(hits)))
    for method, results in rows.items():
        precision, located = (mean_over_labels((row[0], row[column]) for row in results) for column in (1, 2))
        print(f"{method:10} {len(results)} queries  mAP {precision:.3f}  located {located:.3f}")


if __name__ == "__main__":
    main()
