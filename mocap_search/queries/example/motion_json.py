"""The motion of an example or of poses in JSON: the name of a file, or an embedded Body."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import formats
from ...body import Body
from ...motion import Take
from ...retrieval.context import Attachment
from ...retrieval.serialising.embedded_json import embed_body, embedded_body
from ...retrieval.serialising.query_json import take_from_file
from .plan import context_of
from .query import MotionQuery


def _embed(query: MotionQuery, fields: dict[str, Any], body_of: Callable[[Take], Body]) -> None:
    body = query.motion if isinstance(query.motion, Body) else body_of(query.motion)
    fields["motion"] = embed_body(context_of(body, *query.range))
    for name in fields.keys() & {"start", "end", "times", "keyframes"}:
        fields[name] = np.clip(fields[name], body.start, body.end).tolist()  # Times in a T-pose that was left out.


MOTION = Attachment(
    "motion",
    ("file", "take"),
    "a motion file",
    _embed,
    embedded_body,
    lambda fields, folder, readers: take_from_file(fields, folder, readers.get("read", formats.read)),
)
