"""Named things that users made, such as templates and searches, each a JSON object."""

import json
from contextlib import suppress
from typing import Any
from unicodedata import normalize

from ...errors import MocapError
from ...names import printable
from . import records
from .sidecar import NotIndexed, Sidecar, put_row


def every(sidecar: Sidecar, kind: str) -> dict[str, dict[str, Any]]:
    """Read the saved items of one kind, by name, the oldest first."""
    with suppress(NotIndexed), sidecar.reading() as connection:
        rows = connection.execute("SELECT name, value FROM saved WHERE kind = ? ORDER BY rowid", (kind,))
        return {records.typed(name, str): records.from_json(value, dict) for name, value in rows}
    return {}


def put(sidecar: Sidecar, kind: str, name: str, value: dict[str, Any] | None) -> None:
    """Store `value` under `name`, in place of what was there; None removes it."""
    if not isinstance(name, str) or not name.strip():
        raise MocapError(f"A {kind} needs a name.")
    with sidecar.writing() as connection:
        # Letter case is kept apart here, so that saving "Walk" does not replace "walk".
        stored = [each for (each,) in connection.execute("SELECT name FROM saved WHERE kind = ?", (kind,))]
        twins = [each for each in stored if normalize("NFC", str(each)) == normalize("NFC", name)]
        name = twins[0] if twins and name not in twins else printable(name)
        put_row(connection, "saved", kind, name, value=None if value is None else json.dumps(value))
