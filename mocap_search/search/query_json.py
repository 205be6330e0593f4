"""Queries as JSON, for batches and saved searches. A motion is a file's name, or is embedded as its Body."""

import base64
import binascii
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import formats
from ..body import Body, to_body
from ..body.body import RATE
from ..errors import MocapError, unknown
from ..index.packing import Damaged, pack_body, unpack_body
from ..motion import Take
from . import checks
from .demand import Demand
from .groups import InGroup
from .patterns import Pattern
from .queries import Browse, Example, MotionQuery, Poses, Query
from .target import MAX_SECONDS, context_of
from .templates import Template
from .words import Words

KINDS: dict[str, type[Query]] = {
    "example": Example,
    "poses": Poses,
    "pattern": Pattern,
    "template": Template,
    "words": Words,
    "group": InGroup,
    "browse": Browse,
}
_EXAMPLE_LISTS = {"right", "wrong", "examples"}
_DEMAND = tuple(field.name for field in dataclasses.fields(Demand))
_MOST_EMBEDDED_FRAMES = (MAX_SECONDS + 60) * RATE

Read = Callable[[Path], list[Take]]


def pick_take(takes: list[Take], name: str | None) -> Take:
    """The take of that name, or else the file's first."""
    if name is None:
        return takes[0]
    by_name = {take.name: take for take in takes}
    if name not in by_name:
        raise MocapError(f"{takes[0].label}: {unknown('take', name, by_name)}")
    return by_name[name]


def embed(body: Body) -> dict[str, Any]:
    return {"start": body.start, "frames": body.frames, "data": base64.b64encode(pack_body(body)).decode()}


def _unembed(fields: object) -> Body:
    if not isinstance(fields, dict) or fields.keys() != {"start", "frames", "data"}:
        raise MocapError("'motion' must hold 'start', 'frames' and 'data'. Save the query again.")
    frames = checks.count("frames", fields["frames"])
    checks.number("frames", frames, 1, _MOST_EMBEDDED_FRAMES)
    try:
        data = base64.b64decode(checks.text("data", fields["data"]), validate=True)
        return unpack_body(data, frames, checks.number("start", fields["start"], 0, 1e7))
    except (binascii.Error, ValueError, Damaged):
        raise MocapError("The query's embedded motion is damaged. Save the query again.") from None


def motion_from_json(fields: dict[str, Any], folder: Path, read: Read) -> Take | Body:
    """Takes the fields that name a motion out of `fields`."""
    if ("file" in fields) == ("motion" in fields):
        raise MocapError("The query needs either 'file', the name of a motion file, or an embedded 'motion'.")
    if "motion" in fields:
        if "take" in fields:
            raise MocapError("'take' names a take of a 'file', and this query embeds its motion. Remove it.")
        return _unembed(fields.pop("motion"))
    name = fields.pop("take", None)
    takes = read(folder / checks.text("file", fields.pop("file")))
    return pick_take(takes, None if name is None else checks.text("take", name))


def query_from_json(fields: object, folder: Path = Path(), *, read: Read = formats.read) -> Query:
    """A relative `file` is relative to `folder`. `limit` and `per_take` are left to `demand_from_json`."""
    if not isinstance(fields, Mapping) or "kind" not in fields:
        raise MocapError('A query is a JSON object with a kind, such as {"kind": "example", "file": "kick.bvh"}.')
    if (name := checks.text("kind", fields["kind"])) not in KINDS:
        raise unknown("kind of query", name, KINDS)
    kind = KINDS[name]
    own = {field.name: field for field in dataclasses.fields(kind)}
    _refuse_others(fields, [*own, *(("file", "take") if "motion" in own else ()), "kind", *_DEMAND])
    values = {key: value for key, value in fields.items() if key not in ("kind", *_DEMAND) and value is not None}
    if "motion" in own:
        values["motion"] = motion_from_json(values, folder, read)
    for key in values.keys() & _EXAMPLE_LISTS:
        values[key] = [_example_from_json(key, each, folder, read) for each in checks.items(key, values[key])]
    for key, field in own.items():
        if key not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise MocapError(f"A query of kind {name!r} needs {key!r}.")
    return kind(**values)


def _refuse_others(fields: Mapping[str, Any], allowed: Sequence[str]) -> None:
    for key in fields:
        if key not in allowed:
            raise unknown("field", key, allowed)


def _example_from_json(name: str, fields: object, folder: Path, read: Read) -> Query:
    if not isinstance(fields, Mapping):
        raise MocapError(f'{name!r} must list ranges, such as {{"file": "kick.bvh", "start": 1, "end": 2}}.')
    _refuse_others(fields, ("file", "take", "motion", "start", "end"))
    return query_from_json({"kind": "example", **fields}, folder, read=read)


def demand_from_json(fields: Mapping[str, Any], default: Demand) -> Demand:
    return dataclasses.replace(default, **{key: fields[key] for key in _DEMAND if fields.get(key) is not None})


def query_to_json(query: Query, *, body_of: Callable[[Take], Body] = to_body) -> dict[str, Any]:
    """A form that needs no other file. Fields that have their defaults are left out."""
    fields: dict[str, Any] = {"kind": next(name for name, kind in KINDS.items() if type(query) is kind)}
    for field in dataclasses.fields(query):
        value = getattr(query, field.name)
        if field.name != "motion" and value != field.default:
            fields[field.name] = list(value) if isinstance(value, tuple) else value
    for name in fields.keys() & _EXAMPLE_LISTS:
        embedded = (query_to_json(example, body_of=body_of) for example in fields[name])
        fields[name] = [{key: each[key] for key in ("start", "end", "motion") if key in each} for each in embedded]
    if isinstance(query, MotionQuery):
        body = query.motion if isinstance(query.motion, Body) else body_of(query.motion)
        fields["motion"] = embed(context_of(body, *query.range))
        for name in fields.keys() & {"start", "end", "times", "keyframes"}:
            fields[name] = np.clip(fields[name], body.start, body.end).tolist()  # Times in a T-pose that was left out.
    return fields
