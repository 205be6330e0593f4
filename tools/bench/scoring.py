"""Score hits against the V3dR labels of the CMU takes (Gupta et al. 2016)."""

import csv
import json
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from mocap_search import Hit
from tools.train.performers import original_subject

DEPTH = 100
"""Average precision looks at this many takes."""
LIMIT = 300
"""Hits to ask for, one a take, so that `DEPTH` are left once the query's own performer is dropped."""


def read_rows(path: Path) -> list[dict[str, str]]:
    """Read a CSV file that has a header."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_labels(path: Path) -> dict[str, dict[str, list[tuple[float, float]]]]:
    """Read the labelled ranges, in seconds, by label and then by file name."""
    ranges: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for row in read_rows(path):
        ranges[row["label"]][row["file"]].append((float(row["start"]), float(row["end"])))
    return ranges


def average_precision(ranked: Iterable[str], wanted: Container[str], count: int) -> float:
    """Sum the precision at each wanted file in `ranked`, and divide by `count`, the most that could be found."""
    places = [place for place, file in enumerate(ranked, 1) if file in wanted]
    return sum(found / place for found, place in enumerate(places, 1)) / count


@dataclass(frozen=True)
class Case:
    """A query's JSON fields, and the ranges that answer it in other performers' takes."""

    fields: dict
    label: str
    performer: int | None
    answers: dict[str, list[tuple[float, float]]]

    def from_others(self, hits: Iterable[Hit]) -> list[Hit]:
        return [hit for hit in hits if original_subject(hit.file) != self.performer]

    def precision(self, hits: Sequence[Hit], without: Iterable[str] = ()) -> float | None:
        """Average precision, with the files of `without` left out; None if no answer is left."""
        gone = set(without)
        wanted = self.answers.keys() - gone
        files = [hit.file for hit in self.from_others(hits) if hit.file not in gone][:DEPTH]
        return average_precision(files, wanted, min(len(wanted), DEPTH)) if wanted else None

    def inside(self, hits: Sequence[Hit], depth: int) -> int:
        """How many of the first hits have their middle in a range with the label."""
        return sum(
            any(start <= (hit.start + hit.end) / 2 <= end for start, end in self.answers.get(hit.file, ()))
            for hit in self.from_others(hits)[:depth]
        )

    def located(self, hits: Sequence[Hit]) -> float:
        """The share of the first ten hits that are `inside`."""
        return self.inside(hits, 10) / min(len(self.answers), 10)


def read_cases(queries: Path) -> list[Case]:
    """Read a JSON Lines file of queries, and their answers from the `labels.csv` beside it."""
    ranges, cases = read_labels(queries.with_name("labels.csv")), []
    for fields in map(json.loads, queries.read_text().splitlines()):
        truth = fields.pop("truth")
        own = original_subject(f"{truth['subject']}_") if "subject" in truth else None
        answers = {file: spans for file, spans in ranges[truth["label"]].items() if original_subject(file) != own}
        cases.append(Case(fields, truth["label"], own, answers))
    return cases


def mean_over_labels(values: Iterable[tuple[Case, float | None]]) -> float:
    """Average the values within each label, and then over the labels."""
    by_label = defaultdict(list)
    for case, value in values:
        if value is not None:
            by_label[case.label].append(value)
    return mean(map(mean, by_label.values()))
