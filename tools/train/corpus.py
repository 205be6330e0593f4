"""The described CMU takes as arrays to learn from."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mocap_search import formats
from mocap_search.arrays import Bools, Floats, Ints
from mocap_search.body import Body, to_body
from mocap_search.body.body import RATE
from mocap_search.features import descriptor
from mocap_search.motion.resampling import interpolate

from . import gestures, lessons
from .performers import DOUBLE_SPEED, performer
from .signs import Signs, near

_FEWEST_FRAMES = 12
_SCRIPT_FRAMES = 4 * RATE
_SCRIPT_TAKES = 200
Labels = dict[str, dict[str, list[tuple[float, float]]]]


@dataclass(frozen=True, eq=False)
class Corpus:
    """Takes end to end, a row for each frame, at the speed of life."""

    values: Floats
    answers: Bools
    weights: Floats
    lengths: Ints
    performers: Ints
    scripted: Bools
    motion: Floats
    """Each frame's joints, and then its facings."""


@dataclass(frozen=True, eq=False)
class _Example:
    body: Body
    answers: Bools
    weights: Floats
    performer: int
    calm: Bools
    """The frames over which a gesture may be played."""


def read_labels(cmu: Path) -> Labels:
    """The ranges of each label in each file."""
    labels: Labels = defaultdict(lambda: defaultdict(list))
    with (cmu / "benchmark" / "labels.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            labels[row["label"]][row["file"]].append((float(row["start"]), float(row["end"])))
    return labels


def described_takes(cmu: Path) -> dict[Path, str]:
    """The takes that may be learnt from: `labelled`, and those of `more` whose description says something."""
    with (cmu / "descriptions.csv").open(newline="") as file:
        texts = {row["file"]: lessons.plain(row["description"]) for row in csv.DictReader(file)}
    labelled = {path: texts.get(path.name, "") for path in sorted((cmu / "labelled").glob("*.bvh"))}
    return labelled | {path: texts[path.name] for path in sorted((cmu / "more").glob("*.bvh")) if texts.get(path.name)}


def bodies(paths: list[Path]) -> Iterator[Body]:
    return (to_body(formats.read(path)[0]) for path in paths)


def _real_examples(cmu: Path) -> Iterator[_Example]:
    labels, takes = read_labels(cmu), described_takes(cmu)
    for path, body in zip(takes, bodies(list(takes)), strict=True):
        frames = np.arange(0, body.frames - 0.9, 0.5 if performer(path.name) in DOUBLE_SPEED else 1.0)
        if len(frames) < _FEWEST_FRAMES:
            continue
        seconds = body.start + frames / RATE
        labelled = {
            label: np.any([(start <= seconds) & (seconds <= end) for start, end in files.get(path.name, [(1, 0)])], 0)
            for label, files in labels.items()
            if path.parent.name == "labelled"
        }
        body = Body(interpolate(body.positions, frames), interpolate(body.facings, frames))
        signs = Signs(body)
        calm = (signs.height > 0.8) & (signs.upright > 0.9) & (signs.speed < 0.8) & (signs.hands_busy < 0.9)
        yield _Example(body, *lessons.teach(signs, takes[path], labelled), performer(path.name), calm)


def _scripted_examples(real: list[_Example], random: np.random.Generator) -> Iterator[_Example]:
    """Each belongs to the performer of the take under it, and is held out with them."""
    reach = _SCRIPT_FRAMES // 2
    middles = [np.flatnonzero(~near(np.pad(~each.calm, 1, constant_values=True), reach / RATE)) - 1 for each in real]
    chances = np.array([len(frames) ** 0.3 for frames in middles])
    chances /= np.bincount([each.performer for each in real], chances)[[each.performer for each in real]] ** 0.6 + 1e-9
    for words, script in gestures.SCRIPTS.items():
        for number in random.choice(len(real), _SCRIPT_TAKES * (1 if words else 2), p=chances / chances.sum()):
            under, middle = real[number], random.choice(middles[number])
            body = under.body.cut(middle - reach, middle + reach)
            body, during = gestures.perform(script(random.uniform), body, random.uniform)
            own = np.isin(lessons.WORDS, words)
            # A script says nothing of words that no script teaches.
            known = np.isin(lessons.WORDS, [word for taught in gestures.SCRIPTS for word in taught])
            weights = np.where(own, (during | ~near(during, 0.3))[:, None], np.where(known, 0.5, 0.0))
            yield _Example(body, during[:, None] & own, weights.astype(np.float16), under.performer, during)


def gather(cmu: Path, seed: int) -> Corpus:
    real = list(_real_examples(cmu))
    examples = [*real, *_scripted_examples(real, np.random.default_rng(seed))]
    return Corpus(
        np.concatenate([descriptor.values_of(descriptor.describe_frames(each.body)) for each in examples]),
        np.concatenate([each.answers for each in examples]),
        np.concatenate([each.weights for each in examples]),
        np.array([each.body.frames for each in examples]),
        np.array([each.performer for each in examples]),
        np.arange(len(examples)) >= len(real),
        np.concatenate([np.hstack([each.body.positions, each.body.facings], dtype=np.float32) for each in examples]),
    )
