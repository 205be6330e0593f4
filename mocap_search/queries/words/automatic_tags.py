"""Automatic tags: when each recognised action happens in a take."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...body.body import HUMANOID, RATE
from ...formats import outputs
from ...formats.tables import write_table
from ...kernels.intervals import frame_of
from ...models import encoder
from ...retrieval.matches import Matches
from ...store.snapshot import Snapshot
from .timeline import Timeline

SURE = 0.6
"""The chance from which an action is tagged."""
_COLUMNS = ("file", "take", "start", "end", "tag", "score", "kind")


@dataclass(frozen=True)
class AutomaticTag:
    """An action that was recognised from the motion. No user has confirmed it."""

    file: str
    take: str
    text: str
    start: float
    end: float
    score: float
    kind: str = "automatic"


def automatic_tags(snapshot: Snapshot, numbers: Sequence[int] | None = None) -> list[AutomaticTag]:
    """Of these takes or of all, by take and then by time."""
    if snapshot.kind != HUMANOID:
        return []
    chosen = np.arange(len(snapshot.takes)) if numbers is None else np.unique(np.array(numbers, int))
    tags = []
    for label, found in recognised(snapshot, encoder.current().offered, chosen).items():
        times = snapshot.starts[found.takes] + frame_of(np.array([found.starts, found.ends])) / RATE
        for number, start, end, score in zip(found.takes.tolist(), *times.tolist(), found.scores.tolist(), strict=True):
            take = snapshot.takes[number]
            first, last = round(min(start, take.seconds), 3), round(min(end, take.seconds), 3)
            tags.append(((number, start), AutomaticTag(take.path, take.name, label, first, last, score)))
    return [tag for _, tag in sorted(tags, key=lambda pair: pair[0])]


def recognised(snapshot: Snapshot, labels: Sequence[str], numbers: Ints) -> dict[str, Matches]:
    """Find the ascending ranges of each of these `labels` that occurs in the takes with these ascending `numbers`."""
    model, found = encoder.current(), {label: list[Matches]() for label in labels}
    for timeline in Timeline.batches(snapshot, numbers):
        for label in labels:
            if (chances := timeline.chances(model.classifier(label))).max() >= SURE:
                found[label].append(timeline.stretches(chances, least=SURE))
    joined = {label: Matches.joined(each) for label, each in found.items() if each}
    return {label: replace(each, scores=each.scores.round(3)) for label, each in joined.items()}


def summary(tags: Iterable[AutomaticTag], start: float = 0, end: float = np.inf, *, most: int = 3) -> list[str]:
    """The few words that say most about a range of one take, in the order in which they happen."""
    weights: dict[str, float] = {}
    for tag in tags:
        if (shared := min(tag.end, end) - max(tag.start, start)) > 0.2 * min(tag.end - tag.start, end - start):
            # Standing is true of most takes, and says least.
            weight = tag.score**2 * min(shared, 2) ** 0.5 * (0.2 if tag.text == "stand" else 1)
            weights[tag.text] = max(weights.get(tag.text, 0), weight)
    kept = sorted(weights, key=lambda text: -weights[text])[:most]
    return [text for text in weights if text in kept]


def export(tags: Iterable[AutomaticTag], path: str | os.PathLike[str]) -> None:
    """As JSON if the name ends in `.json`, and else as CSV."""
    if Path(path).suffix.lower() != ".json":
        rows = [(tag.file, tag.take, tag.start, tag.end, tag.text, tag.score, tag.kind) for tag in tags]
        write_table(Path(path), [_COLUMNS, *rows])
        return
    outputs.write_text(Path(path), ".json", json.dumps({"tags": [asdict(tag) for tag in tags]}, indent=1))
