"""Reading CSV in the forms that spreadsheets save, and writing it so that they open it safely."""

import csv
import io
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import MocapError
from . import files, limits, outputs

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 20
_MOST_LINES_A_ROW = 200
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_SPACED_QUOTE = re.compile(r'(?:^|[,;|]) +"')
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t\n])')


@dataclass
class Table:
    """The rows of a CSV file, by the names of the columns that were asked for."""

    headings: dict[str, str]
    """For each column that is present, its heading as it is written."""
    notes: tuple[str, ...]
    """Which encoding was assumed, if it is not Unicode."""
    rows: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    """Each row's line number, and its cells by column. An absent column reads as ""."""
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    """The line number and the cause, for each row that was left out."""


class _Record(NamedTuple):
    line: int
    cells: list[str]
    problem: str = ""


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    *,
    required: Sequence[str],
    verbatim: Collection[str] = (),
    encoding: str | None = None,
) -> Table:
    """Read the `columns`, each given with its other headings. Cells are stripped, except in those named `verbatim`.

    The delimiter and the header row are found; titles, empty rows and other columns are passed over.
    """
    headings = {_plain(heading): name for name, others in columns.items() for heading in (name, *others)}

    def find_header(text: str) -> tuple[list[str], list[str], Iterator[_Record]]:
        lines = text.replace("\0", "").split("\n")
        for delimiter in _DELIMITERS:
            records = _records(lines, delimiter)
            for record in islice(records, _TITLE_ROWS):
                names = [headings.get(_plain(cell), "") for cell in record.cells]
                if set(required) <= set(names):
                    return record.cells, names, records
        raise MocapError(f"no row names the columns {' and '.join(map(repr, required))}. Add a header row with them.")

    with files.blaming(path):
        data = files.read_bytes(path, recurring=files.SEPARATORS, most=limits.TABLE_BYTES, check_start=find_header)
        decoded = files.decode(data, encoding=encoding)
        header, names, body = find_header(decoded.text)
        places = {name: names.index(name) for name in columns if name in names}
        table = Table({name: header[place].strip() for name, place in places.items()}, decoded.notes)
        for line, row, problem in body:
            if problem:
                table.unreadable.append((line, problem))
            elif any(cell.strip() for cell in row[len(names) :]):
                raise MocapError(
                    f"line {line} has more cells than the header. Put quotes around text that holds a separator."
                )
            elif row != header:
                cells = {name: _cell(row[at], name in verbatim) for name, at in places.items() if at < len(row)}
                table.rows.append((line, dict.fromkeys(columns, "") | cells))
        return table


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def _records(lines: list[str], delimiter: str) -> Iterator[_Record]:
    """Yield the rows that are not empty. After one that can't be read, reading goes on at the next line."""
    at = 0
    while at < len(lines):
        line, length = lines[at], 1
        options = {"delimiter": delimiter, "skipinitialspace": bool(_SPACED_QUOTE.search(line))}
        try:
            cells = next(csv.reader([line + "\n"], **options))  # type: ignore[arg-type]
            if cells and cells[-1].endswith("\n"):
                # The cell goes on. Read strictly, a quote that opens a later cell does not pass for its end.
                rest = (_SPACE_AFTER_QUOTE.sub('"', each + "\n") for each in lines[at : at + _MOST_LINES_A_ROW])
                reader = csv.reader(rest, strict=True, **options)  # type: ignore[arg-type]
                cells, length = next(reader), reader.line_num
            if any(cell.strip() for cell in cells):
                yield _Record(at + 1, cells)
        except csv.Error as error:
            too_long = f"a cell has more than {csv.field_size_limit():,} characters, the limit. Shorten it."
            unclosed = 'a quote is opened and never closed. Remove it, or end the cell with ".'
            yield _Record(at + 1, [], too_long if "field limit" in str(error) else unclosed)
        at += length


def _cell(cell: str, verbatim: bool) -> str:
    if cell.lstrip(" ").startswith("'") and _FORMULA.match(cell.lstrip(" ")):
        cell = cell.lstrip(" ")[1:]
    return cell if verbatim and cell.strip() else cell.replace("\xa0", " ").strip()


def write_table(path: Path | None, rows: Iterable[Sequence[str | float | None]]) -> None:
    """Write CSV to a file, or to stdout for None. Formulas get an apostrophe, which `read_table` takes off."""
    safe = ([f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row] for row in rows)
    if path is None:
        csv.writer(sys.stdout, lineterminator="\n").writerows(safe)
        return
    text = io.StringIO()
    csv.writer(text).writerows(safe)
    outputs.write_text(path, ".csv", "\ufeff" + text.getvalue())  # Without the mark, Excel guesses wrongly.
