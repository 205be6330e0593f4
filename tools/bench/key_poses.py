"""How well a few key poses find an action, beside the range that they were taken from.

    python -m tools.bench.key_poses LIBRARY QUERIES.jsonl [--index FILE] [--test]

LIBRARY holds the labelled CMU takes, indexed. Each query runs on the encoder's fold that never saw its performer.
Two thirds of the queries are for tuning; `--test` measures the other third.
"""

from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np

from mocap_search import Example, Poses
from mocap_search.arrays import Ints, unit
from mocap_search.body.body import JOINT, PARENTS, RATE, Body
from mocap_search.features import descriptor
from mocap_search.motion import quaternions
from mocap_search.queries import query_from_json
from tools.bench.scoring import LIMIT, mean_over_labels, read_cases
from tools.command_line import parser_for
from tools.train.folds import held_out_libraries

KEYS = 3
POSED = ("belly", "head", *(f"{joint}.{side}" for joint in ("shoulder", "elbow", "hip", "knee") for side in "LR"))
"""The joints that `roughened` turns."""


def extremes(body: Body) -> Ints:
    """Choose the frames whose poses differ most from each other, at least a sixth of a second apart."""
    poses = descriptor.values_of(descriptor.describe_poses(body))[::2, ~descriptor.MOVING]
    distances = np.linalg.norm(poses[:, None] - poses, axis=2)
    choices = np.array(list(combinations(range(len(poses)), KEYS)))
    choices = choices[np.diff(choices).min(axis=1) >= 2]
    spreads = np.prod([distances[a, b] for a, b in combinations(choices.T, 2)], axis=0)
    return 2 * choices[spreads.argmax()]


def roughened(body: Body, keys: Ints, rng: np.random.Generator, *, travel: bool) -> tuple[Body, Ints]:
    """Imitate a blocking pass: each joint 10 to 20 degrees off, each gap up to a third off, and stepped keys."""
    poses = body.positions[keys].astype(float)
    for joint in map(JOINT.__getitem__, POSED):
        below = [joint]
        for child, parent in enumerate(PARENTS):
            below += [child] * (parent in below)
        turns = quaternions.from_axis_angle(unit(rng.normal(size=(KEYS, 3))), np.radians(rng.uniform(10, 20, KEYS)))
        poses[:, below] = poses[:, [joint]] + quaternions.rotate(turns[:, None], poses[:, below] - poses[:, [joint]])
    poses[..., 2] += (body.positions[keys, :, 2].min(axis=1) - poses[..., 2].min(axis=1))[:, None]
    if not travel:
        poses[..., :2] -= poses[:, [JOINT["hips"]], :2]
    moved = np.append(0, np.cumsum(np.rint(np.diff(keys) * np.exp(rng.uniform(-0.3, 0.3, KEYS - 1))))).astype(int)
    held = np.searchsorted(moved, np.arange(moved[-1] + RATE // 4), side="right") - 1
    return Body(poses[held].astype(np.float32), body.facings[keys][held]), moved


def queries_from(body: Body, start: float, end: float, seed: int) -> dict[str, Example | Poses]:
    """Make the range's own query, and those of its key poses. Rough keys are also searched for as an example."""
    rng, own = np.random.default_rng(seed), body.cut(body.frame(start), body.frame(end))
    queries: dict[str, Example | Poses] = {"range": Example(body, start, end)}
    for name, keys in {
        "even": np.linspace(0, own.frames - 1, KEYS).round().astype(int),
        "extremes": extremes(own),
    }.items():
        queries[name] = Poses(own, own.start + keys / RATE)
        for travel in (True, False):
            rough, moved = roughened(own, keys, rng, travel=travel)
            label = f"{name}, rough{'' if travel else ', on the spot'}"
            queries |= {label: Poses(rough, moved / RATE), f"{label}, as an example": Example(rough)}
    return queries


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("queries", type=Path)
    parser.add_argument("--index", type=Path, help="the library's sidecar, if it is kept elsewhere")
    parser.add_argument("--test", action="store_true", help="measure the third of the queries that is not for tuning")
    arguments = parser.parse_args()
    cases = [
        (seed, case) for seed, case in enumerate(read_cases(arguments.queries)) if (seed % 3 == 2) == arguments.test
    ]
    rows = defaultdict(list)
    for library, in_fold in held_out_libraries(arguments.library, arguments.index):
        for seed, case in cases:
            if in_fold(Path(case.fields["file"]).name):
                example = query_from_json(case.fields, arguments.queries.parent)
                for name, query in queries_from(library.to_body(example.motion), *example.range, seed).items():
                    rows[name].append((case, case.precision(library.search(query, limit=LIMIT, per_take=1))))
    scores = {name: mean_over_labels(results) for name, results in rows.items()}
    for name, score in scores.items():
        print(f"{name:44} {len(cases)} queries  mAP {score:.3f}  {score / scores['range']:4.0%} of the range's")


if __name__ == "__main__":
    main()
