"""Hits on the terminal, as JSON, in a spreadsheet and on a web page."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from ...formats.tables import write_table
from ...library import Library
from ...queries import Browse, Hit, words
from ...queries.browse.listing import sorted_value
from ...retrieval.matches import GOOD
from .common import print_json, print_table, say
from .report import Card, write_report

Answers = Sequence[tuple[str, list[Hit]]]
"""Each query's title and hits."""


def _notes(hit: Hit, libraries: Mapping[str, Library]) -> str:
    notes = ["mirrored"] * hit.mirrored + [f"also in {', '.join(hit.copies)}"] * bool(hit.copies)
    if partner := libraries[hit.library].pairs.partner(hit):
        notes.append(f"with {partner.take if partner.file == hit.file else partner.file}")
    return "; ".join(notes)


def _take(hit: Hit) -> str:
    """The take's name, unless the file's name says it."""
    return "" if hit.take == Path(hit.file).stem else hit.take


def place_of(hit: Hit) -> str:
    """Name a hit's file, and its take unless the file's name says it."""
    return f"{hit.file}, {hit.take}" if _take(hit) else hit.file


def _recognised(hit: Hit, libraries: Mapping[str, Library]) -> str:
    return ", ".join(words.summary(libraries[hit.library].automatic_tags(hit.file, hit.take), hit.start, hit.end))


def print_hits(
    hits: list[Hit], libraries: Mapping[str, Library], *, as_json: bool, order: Browse | None = None
) -> None:
    if as_json:
        print_json({"hits": [asdict(hit) for hit in hits]})
    elif not hits:
        print("No hits. Ask for less: fewer filters, words, poses or features, or a shorter range.")
    else:
        rows = [
            (
                order.sort if order else "score",
                "start",
                "end",
                "file",
                "take" * any(map(_take, hits)),
                "automatic tags",
                "",
            )
        ]
        for hit in hits:
            file = str(Path(hit.library, hit.file)) if len(libraries) > 1 else hit.file
            score, start, end = (f"{number:.2f}" for number in (hit.score, hit.start, hit.end))
            score = sorted_value(order, hit) if order else score
            rows.append((score, start, end, file, _take(hit), _recognised(hit, libraries), _notes(hit, libraries)))
        print_table(rows, ">>><<<<")
        if hits[0].score < GOOD:
            say("No close match was found. These are the nearest.")


def _tags(answers: Answers, libraries: Mapping[str, Library]) -> dict[Hit, str]:
    stored = {path: list(library.tags) for path, library in libraries.items()}
    hits = (hit for _, found in answers for hit in found)
    return {
        hit: ", ".join(
            tag.text for tag in stored[hit.library] if tag.text and tag.touches(hit.file, hit.take, hit.start, hit.end)
        )
        for hit in hits
    }


def save_table(path: Path | None, answers: Answers, libraries: Mapping[str, Library]) -> None:
    tags = _tags(answers, libraries)
    header = ("query", "rank", "library", "file", "take", "start", "end", "score", "mirrored", "tags")
    rows: list[Sequence[str | float]] = [header]
    for title, hits in answers:
        for rank, hit in enumerate(hits, 1):
            span = round(hit.start, 3), round(hit.end, 3)
            rows.append((title, rank, hit.library, hit.file, hit.take, *span, hit.score, hit.mirrored, tags[hit]))
    write_table(path, rows)


def save_report(path: Path, answers: Answers, libraries: Mapping[str, Library]) -> None:
    tags = _tags(answers, libraries)

    def card(rank: int, hit: Hit) -> Card:
        lines = (
            _take(hit),
            f"{hit.start:.2f} to {hit.end:.2f} s, score {hit.score:.2f}",
            _notes(hit, libraries),
            tags[hit],
        )
        automatic = f"Automatic: {seen}" if (seen := _recognised(hit, libraries)) else ""
        return f"{rank}. {hit.file}", [*filter(None, (*lines, automatic))], libraries[hit.library].body(hit)

    write_report(path, [(title, [card(*ranked) for ranked in enumerate(hits, 1)]) for title, hits in answers])
