"""Queries as JSON, for batches and saved searches. A motion is a file's name, or is embedded as its Body."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ... import checks
from ...body import Body
from ...body.kinds import any_body
from ...errors import MocapError, unknown
from ...formats.files import locate
from ...motion import Take
from ...names import stored_name
from ..context import Attachment, Kinds
from ..query import Query
from ..quota import Quota

_FEEDBACK_LISTS = ("right", "wrong")
_QUOTA_FIELDS = tuple(field.name for field in dataclasses.fields(Quota))

Read = Callable[[Path], list[Take]]


def pick_take(takes: list[Take], name: str | None) -> Take:
    """Return the take of that name, or the first take if `name` is None."""
    if name is None:
        return takes[0]
    by_name = {take.name: take for take in takes}
    try:
        return by_name[stored_name("take", name, by_name)]
    except MocapError as error:
        raise MocapError(f"{takes[0].label}: {error}") from None


def path_in(name: str, value: object, folder: Path | None) -> Path:
    """Resolve the file that the JSON field `name` gives. Without a folder, no file may be named."""
    if folder is None:
        raise MocapError(f"This saved search names the file {value}, and a sidecar may not. Remove the search.")
    return locate(folder / checks.text(name, value))


def take_from_file(fields: dict[str, Any], folder: Path | None, read: Read) -> Take:
    """Read the take that the fields "file" and "take" name, and remove them from `fields`."""
    name = fields.pop("take", None)
    takes = read(path_in("file", fields.pop("file"), folder))
    return pick_take(takes, None if name is None else checks.text("take", name))


def _attached(
    attachment: Attachment, fields: dict[str, Any], folder: Path | None, readers: Mapping[str, Any]
) -> object:
    name = attachment.field
    if ("file" in fields) == (name in fields):
        raise MocapError(f"The query needs either 'file', the name of {attachment.what}, or an embedded {name!r}.")
    if name not in fields:
        return attachment.from_file(fields, folder, readers)
    for key in fields.keys() & attachment.file_fields:
        raise MocapError(f"{key!r} goes with a 'file', and this query embeds its {name}. Remove it.")
    return attachment.from_embedded(fields[name])


def from_json(kinds: Kinds, fields: object, folder: Path | None = Path(), **readers: Callable[..., Any]) -> Query:
    """Make a query from its JSON fields. `limit` and `per_take` are left to `quota_from_json`.

    A relative `file` is relative to `folder`. With no folder, as for what a sidecar holds, no file is read.
    `readers` replace the functions that read files, by their names: `read` and `read_video`.
    """
    if not isinstance(fields, Mapping) or "kind" not in fields:
        raise MocapError('A query is a JSON object with a kind, such as {"kind": "example", "file": "kick.bvh"}.')
    if (name := checks.text("kind", fields["kind"])) not in kinds:
        raise unknown("kind of query", name, kinds)
    kind = kinds[name]
    own, attachment = {field.name: field for field in dataclasses.fields(kind.type)}, kind.attachment
    _refuse_others(fields, [*own, *(attachment.file_fields if attachment else ()), "kind", *_QUOTA_FIELDS])
    values = {key: value for key, value in fields.items() if key not in ("kind", *_QUOTA_FIELDS) and value is not None}
    if attachment:
        values[attachment.field] = _attached(attachment, values, folder, readers)
    for key in values.keys() & {*_FEEDBACK_LISTS, *kind.example_lists}:
        examples = (_example_fields(key, each) for each in checks.items(key, values[key]))
        values[key] = [from_json(kinds, each, folder, **readers) for each in examples]
    for key, field in own.items():
        if key not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise MocapError(f"A query of kind {name!r} needs {key!r}.")
    query: Query = kind.type(**values)
    return query


def _refuse_others(fields: Mapping[str, Any], allowed: Sequence[str]) -> None:
    for key in fields:
        if key not in allowed:
            raise unknown("field", key, allowed)


def _example_fields(name: str, fields: object) -> dict[str, Any]:
    if not isinstance(fields, Mapping):
        raise MocapError(f'{name!r} must list ranges, such as {{"file": "kick.bvh", "start": 1, "end": 2}}.')
    _refuse_others(fields, ("file", "take", "motion", "start", "end"))
    return {"kind": "example", **fields}


def quota_from_json(fields: Mapping[str, Any], default: Quota) -> Quota:
    """Read `limit` and `per_take` from a query's JSON fields, with `default` for those left out."""
    return dataclasses.replace(default, **{key: fields[key] for key in _QUOTA_FIELDS if fields.get(key) is not None})


def to_json(kinds: Kinds, query: Query, *, body_of: Callable[[Take], Body] = any_body) -> dict[str, Any]:
    """Give a query's JSON fields, in a form that needs no other file. Fields that have their defaults are left out."""
    kind = kinds.of(query)
    fields: dict[str, Any] = {"kind": kind.name}
    for field in dataclasses.fields(kind.type):
        value = getattr(query, field.name)
        if not (kind.attachment and field.name == kind.attachment.field) and value != field.default:
            fields[field.name] = list(value) if isinstance(value, tuple) else value
    for name in fields.keys() & {*_FEEDBACK_LISTS, *kind.example_lists}:
        embedded = (to_json(kinds, example, body_of=body_of) for example in fields[name])
        fields[name] = [{key: each[key] for key in ("start", "end", "motion") if key in each} for each in embedded]
    if kind.attachment:
        kind.attachment.embed(query, fields, body_of)
    return fields
