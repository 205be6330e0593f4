"""CSV as spreadsheets really save it, and as they can safely open it."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..errors import MocapError
from . import files, outputs

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 20
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], *, required: Sequence[str]
) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and cells. `columns` gives each column's other headings; an absent one reads as "".

    The encoding, the delimiter and the header row are found; titles, empty rows and other columns are passed over.
    """
    headings = {_plain(heading): name for name, others in columns.items() for heading in (name, *others)}
    with files.blaming(path):
        text = files.read_text(path).replace("\xa0", " ").replace("\0", "")
        for delimiter in _DELIMITERS:
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
            try:
                rows = [(reader.line_num, row) for row in reader if any(cell.strip() for cell in row)]
            except csv.Error:
                continue
            for position, (_, header) in enumerate(rows[:_TITLE_ROWS]):
                names = [headings.get(_plain(cell), "") for cell in header]
                if set(required) <= set(names):
                    body = (row for row in rows[position + 1 :] if row[1] != header)
                    return [(line, _cells(columns, names, row, line)) for line, row in body]
        raise MocapError(f"no row names the columns {' and '.join(map(repr, required))}. Add a header row with them.")


def _cells(columns: Iterable[str], names: list[str], row: list[str], line: int) -> dict[str, str]:
    if any(cell.strip() for cell in row[len(names) :]):
        raise MocapError(f"line {line} has more cells than the header. Put quotes around text that holds a separator.")
    cells = dict.fromkeys(columns, "")
    for name, cell in reversed(list(zip(names, row, strict=False))):
        if name:
            cells[name] = (cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell).strip()
    return cells


def write_table(path: Path | None, rows: Iterable[Sequence[str | float | None]]) -> None:
    """To a file, or to stdout. Text that a spreadsheet would run gets an apostrophe, which `read_table` takes off."""
    safe = ([f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row] for row in rows)
    if path is None:
        csv.writer(sys.stdout, lineterminator="\n").writerows(safe)
        return
    text = io.StringIO()
    csv.writer(text).writerows(safe)
    outputs.write_text(path, ".csv", "\ufeff" + text.getvalue())  # Without the mark, Excel guesses wrongly.
