"""Fit the constants of the 2D descriptors, which ship with the package: standardising, the mixture, and both PCAs.

    python -m tools.train.video.fit_views DATA/cmu

No labels are used, and no take by a performer who gives a query of benchmark/video.jsonl.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from mocap_search.arrays import Floats, unit
from mocap_search.body.body import RATE, Body
from mocap_search.queries.video.projected import pose, trajectories
from mocap_search.queries.video.projected.description import CONSTANTS_FILE, Constants
from mocap_search.queries.video.projected.figure import VIEWS, Figure, joints_of, projected
from mocap_search.queries.video.projected.trajectories import Mixture
from tools.bench.scoring import read_cases
from tools.command_line import parser_for
from tools.train.corpus import bodies, cmu_takes
from tools.train.performers import performer

SIZE = 64
COMPONENTS = 16
CLIPS = 800
CLIP_FRAMES = 3 * RATE
JITTER = 0.008
"""Metres, after smoothing. The paper fits to footage, so the takes get an estimator's unsteadiness."""
PATHS = 60_000
ROUNDS = 40


def figures(takes: Sequence[Body], chances: Floats, rng: np.random.Generator) -> list[Figure]:
    """Short clips, each from one side, with their mirror images."""
    drawn = []
    for number in rng.choice(len(takes), CLIPS // 2, p=chances / chances.sum()):
        first = rng.integers(max(takes[number].frames - CLIP_FRAMES, 0) + 1)
        view = np.array([[rng.uniform(0, 2 * np.pi), rng.choice(VIEWS[:, 1])]])
        clean = projected(joints_of(takes[number].cut(first, first + CLIP_FRAMES - 1)), view)
        figure = Figure(clean.points + JITTER * rng.standard_normal(clean.points.shape, np.float32), clean.seen)
        drawn += [figure, figure.mirrored()]
    return drawn


def principal_axes(centred: Floats) -> Floats:
    return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :SIZE]


def fit_pose(drawn: Sequence[Figure]) -> tuple[Floats, Floats]:
    relations = [pose.relations(figure)[..., 0].T for figure in drawn]
    mean = np.concatenate(relations).mean(axis=0)
    rows = np.concatenate([np.hstack([each - mean, pose.changes(each, axis=0)]) for each in relations])
    deviations = np.sqrt(np.mean(rows**2, axis=0))
    axes = principal_axes(unit(rows / deviations)) / deviations[:, None]
    return mean, axes.reshape(2, len(mean), SIZE)


def fit_mixture(shapes: Floats, rng: np.random.Generator) -> Mixture:
    """Expectation maximisation on (size, n), from random samples."""
    size, moments = len(shapes), trajectories.moments_of(shapes)
    seeds = rng.choice(shapes.T, COMPONENTS, replace=False)
    mixture = Mixture(np.full(COMPONENTS, 1 / COMPONENTS), seeds, np.tile(shapes.std(axis=1), (COMPONENTS, 1)))
    for _ in range(ROUNDS):
        sums = (mixture.memberships(moments) @ moments.T).astype(np.float32)
        means, squares = np.split(sums[:, 1:] / sums[:, :1], [size], axis=1)
        mixture = Mixture(sums[:, 0] / sums[:, 0].sum(), means, np.sqrt(squares - means**2 + 1e-4))
    return mixture


def fit(drawn: Sequence[Figure], rng: np.random.Generator) -> Constants:
    paths = [trajectories.shapes_of(figure) for figure in drawn]
    shapes = np.concatenate([each.reshape(len(each), -1) for each, _ in paths], axis=1)
    weights = np.concatenate([each.ravel() for _, each in paths], dtype=np.float64)
    mixture = fit_mixture(shapes[:, rng.choice(len(weights), PATHS, p=weights / weights.sum())], rng)
    vectors = np.concatenate([trajectories.fisher_vectors(*each, mixture)[:, 0] for each in paths])
    mean = vectors.mean(axis=0)
    return Constants(*fit_pose(drawn), **asdict(mixture), fisher_mean=mean, fisher_axes=principal_axes(vectors - mean))


def takes_without_queries(cmu: Path) -> list[Path]:
    asking = {performer(f"{case.performer}_") for case in read_cases(cmu / "benchmark" / "video.jsonl")}
    return [path for path in cmu_takes(cmu) if performer(path.name) not in asking]


def chances_of(paths: Sequence[Path], takes: Sequence[Body]) -> Floats:
    """Long takes and busy performers count for more, but not in proportion."""
    counts = Counter(performer(path.name) for path in paths)
    frames = np.array([body.frames for body in takes])
    return (frames >= RATE) * np.sqrt(frames / [counts[performer(path.name)] for path in paths])


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cmu", type=Path)
    paths, rng = takes_without_queries(parser.parse_args().cmu), np.random.default_rng(0)
    takes = list(bodies(paths))
    constants = fit(figures(takes, chances_of(paths, takes), rng), rng)
    np.savez(CONSTANTS_FILE, **{name: array.astype(np.float16) for name, array in asdict(constants).items()})
    print(f"Fitted to {len(paths)} takes by {len({performer(path.name) for path in paths})} performers.")


if __name__ == "__main__":
    main()
