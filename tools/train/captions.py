"""The labels that the encoder learns, and the captions of takes and ranges. Both are model-labelled."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from tools.bench.scoring import read_rows

DATA = Path(__file__).with_name("data")


def items(cell: str) -> tuple[str, ...]:
    """Split at semicolons."""
    return tuple(item.strip() for item in cell.split(";") if item.strip())


@dataclass(frozen=True)
class Label:
    name: str
    part: str
    """"arms" or "legs" if the rest of the body may do anything meanwhile; else "whole", or "style"."""
    implies: tuple[str, ...]
    phrases: tuple[str, ...]
    """The name, and other ways to say it."""


LABELS = {
    row["label"]: Label(row["label"], row["part"], items(row["implies"]), (row["label"], *items(row["phrases"])))
    for row in read_rows(DATA / "labels.csv")
}
COLUMN = {name: column for column, name in enumerate(LABELS)}

EVERYDAY = frozenset(
    ("walk", "run", "turn", "jump", "sit down", "get up", "pick up", "punch", "kick", "wave", "throw")
) | {"throw overhead", "throw underhand"}
"""The actions that are searched for most, and so count for more in training and in the code."""


def with_implied(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(names).union(*(with_implied(LABELS[name].implies) for name in names))


@dataclass(frozen=True)
class Caption:
    texts: tuple[str, ...]
    labels: frozenset[str]
    span: tuple[float, float] | None = None
    """Seconds, or None for the whole take."""


def read_captions(human: Path | None = None) -> dict[tuple[str, str], list[Caption]]:
    """By set and take, where a take is `file` or `file#name`. `human` is a table with HumanML3D's captions."""
    found = defaultdict(list)
    for row in (row for path in sorted(DATA.glob("captions*.csv")) for row in read_rows(path)):
        span = (float(row["start"]), float(row["end"])) if row["end"] else None
        caption = Caption(items(row["captions"]), with_implied(items(row["labels"])), span)
        for take in items(row["takes"]):
            found[row["set"], take].append(caption)
    ranges = defaultdict(list)
    for row in read_rows(human) if human else ():
        if row["source"] == "humanml3d":  # The other source may only be tested on.
            ranges[row["file"], float(row["start"]), float(row["end"])].append(row["text"])
    for (file, start, end), texts in ranges.items():
        found["cmu", file].append(Caption(tuple(texts), frozenset(), (start, end)))
    return dict(found)
