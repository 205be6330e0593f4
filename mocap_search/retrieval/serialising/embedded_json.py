"""Arrays and motions inside a query's JSON, so that a saved search needs no other file."""

import base64
import binascii
from collections.abc import Iterator, Set
from contextlib import contextmanager
from typing import Any

from ... import checks
from ...body import Body
from ...body.body import RATE
from ...errors import MocapError
from ...store.database.packing import Damaged, pack_body, unpack_body
from ...store.database.records import anatomy_fields, anatomy_of
from ..query import MAX_SECONDS

_MOST_SECONDS = MAX_SECONDS + 60


@contextmanager
def embedded_data(
    name: str, fields: object, own: Set[str], rate: int
) -> Iterator[tuple[dict[str, Any], bytes, int, float]]:
    """Check an embedded object that has the extra fields `own`, and yield its fields, data, frame count and start."""
    names = {"start", "frames", "data", *own}
    if not isinstance(fields, dict) or fields.keys() != names:
        raise MocapError(f"{name!r} must hold {', '.join(map(repr, sorted(names)))}. Save the query again.")
    frames = checks.count("frames", fields["frames"])
    checks.number("frames", frames, 1, _MOST_SECONDS * rate)
    try:
        data = base64.b64decode(checks.text("data", fields["data"]), validate=True)
        yield fields, data, frames, checks.number("start", fields["start"], 0, 1e7)
    except (binascii.Error, ValueError, Damaged):
        raise MocapError(f"The query's embedded {name} is damaged. Save the query again.") from None


def embed_body(body: Body) -> dict[str, Any]:
    """Encode a Body as JSON fields."""
    fields = {"start": body.start, "frames": body.frames, "data": base64.b64encode(pack_body(body)).decode()}
    return fields | {
        name: each if name == "body" else list(each) for name, each in anatomy_fields(body.anatomy).items()
    }


def embedded_body(fields: object) -> Body:
    """Decode the fields that `embed_body` made, or raise MocapError."""
    own = fields.keys() & {"body", "joints", "parents", "rest"} if isinstance(fields, dict) else set()
    with embedded_data("motion", fields, own, RATE) as (checked, data, frames, start):
        return unpack_body(data, frames, start, anatomy_of(checked))
