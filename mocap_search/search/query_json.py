"""Queries as JSON, for batches and saved searches. A motion is a file's name, or is embedded as its Body."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import formats
from ..body import Body, to_body
from ..errors import MocapError, unknown
from ..motion import Take
from ..video import Keypoints, read_video
from . import checks
from .demand import Demand
from .embedding import embed_body, embed_keypoints, embedded_body, embedded_keypoints
from .groups import InGroup
from .patterns import Pattern
from .queries import Browse, Example, MotionQuery, Poses, Query
from .sketch import Sketch
from .target import context_of
from .templates import Template
from .video import Video
from .words import Words

KINDS: dict[str, type[Query]] = {
    "example": Example,
    "poses": Poses,
    "pattern": Pattern,
    "template": Template,
    "words": Words,
    "video": Video,
    "sketch": Sketch,
    "group": InGroup,
    "browse": Browse,
}
_EXAMPLE_LISTS = {"right", "wrong", "examples"}
_DEMAND = tuple(field.name for field in dataclasses.fields(Demand))
_IN_PLACE_OF = {"motion": ("file", "take"), "keypoints": ("file", "person", "model", "fps")}
"""The fields that name a file, for each that embeds what the file holds."""

Read = Callable[[Path], list[Take]]
ReadVideo = Callable[..., Keypoints]


def pick_take(takes: list[Take], name: str | None) -> Take:
    """The take of that name, or else the file's first."""
    if name is None:
        return takes[0]
    by_name = {take.name: take for take in takes}
    if name not in by_name:
        raise MocapError(f"{takes[0].label}: {unknown('take', name, by_name)}")
    return by_name[name]


def _path(name: str, value: object, folder: Path | None) -> Path:
    if folder is None:
        raise MocapError(f"This saved search names the file {value}, and a sidecar may not. Remove the search.")
    return folder / checks.text(name, value)


def _embeds(fields: dict[str, Any], name: str, what: str) -> bool:
    if ("file" in fields) == (name in fields):
        raise MocapError(f"The query needs either 'file', the name of {what}, or an embedded {name!r}.")
    for key in fields.keys() & _IN_PLACE_OF[name] if name in fields else ():
        raise MocapError(f"{key!r} goes with a 'file', and this query embeds its {name}. Remove it.")
    return name in fields


def _keypoints_from_json(fields: dict[str, Any], folder: Path | None, read: ReadVideo) -> Keypoints:
    """Takes the fields that name footage out of `fields`."""
    if _embeds(fields, "keypoints", "footage or a keypoint file"):
        return embedded_keypoints(fields.pop("keypoints"))
    options: dict[str, Any] = {key: checks.number(key, fields[key]) for key in ("start", "end") if key in fields}
    for key, check in (("person", checks.count), ("fps", checks.number), ("model", partial(_path, folder=folder))):
        if key in fields:
            options[key] = check(key, fields.pop(key))
    return read(_path("file", fields.pop("file"), folder), **options)


def motion_from_json(fields: dict[str, Any], folder: Path | None, read: Read) -> Take | Body:
    """Takes the fields that name a motion out of `fields`."""
    if _embeds(fields, "motion", "a motion file"):
        return embedded_body(fields.pop("motion"))
    name = fields.pop("take", None)
    takes = read(_path("file", fields.pop("file"), folder))
    return pick_take(takes, None if name is None else checks.text("take", name))


def query_from_json(
    fields: object, folder: Path | None = Path(), *, read: Read = formats.read, read_video: ReadVideo = read_video
) -> Query:
    """A relative `file` is relative to `folder`. With no folder, as for what a sidecar holds, no file is read.

    `limit` and `per_take` are left to `demand_from_json`.
    """
    if not isinstance(fields, Mapping) or "kind" not in fields:
        raise MocapError('A query is a JSON object with a kind, such as {"kind": "example", "file": "kick.bvh"}.')
    if (name := checks.text("kind", fields["kind"])) not in KINDS:
        raise unknown("kind of query", name, KINDS)
    kind = KINDS[name]
    own = {field.name: field for field in dataclasses.fields(kind)}
    _refuse_others(fields, [*own, *(key for name in own for key in _IN_PLACE_OF.get(name, ())), "kind", *_DEMAND])
    values = {key: value for key, value in fields.items() if key not in ("kind", *_DEMAND) and value is not None}
    if "motion" in own:
        values["motion"] = motion_from_json(values, folder, read)
    if "keypoints" in own:
        values["keypoints"] = _keypoints_from_json(values, folder, read_video)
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


def _example_from_json(name: str, fields: object, folder: Path | None, read: Read) -> Query:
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
        if field.name not in _IN_PLACE_OF and value != field.default:
            fields[field.name] = list(value) if isinstance(value, tuple) else value
    for name in fields.keys() & _EXAMPLE_LISTS:
        embedded = (query_to_json(example, body_of=body_of) for example in fields[name])
        fields[name] = [{key: each[key] for key in ("start", "end", "motion") if key in each} for each in embedded]
    if isinstance(query, MotionQuery):
        body = query.motion if isinstance(query.motion, Body) else body_of(query.motion)
        fields["motion"] = embed_body(context_of(body, *query.range))
        for name in fields.keys() & {"start", "end", "times", "keyframes"}:
            fields[name] = np.clip(fields[name], body.start, body.end).tolist()  # Times in a T-pose that was left out.
    if isinstance(query, Video):
        fields["keypoints"] = embed_keypoints(query._visit)
        return {name: value for name, value in fields.items() if name not in ("start", "end")}
    return fields
