"""Serialise calls and results between Blender and its child process, as JSON and arrays, with no pickle.

Only this package's classes and functions can be named, and the child can load only modules that do not import bpy.
"""

import importlib
from functools import cached_property, lru_cache, partial, reduce
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from ... import workers
from ...library import Library

_PACKAGE = workers.__name__.rpartition(".")[0]
"""The package's name, which differs between Blender and the child."""
_COLLECTIONS = {each.__name__: each for each in (list, tuple, set, frozenset)}


@lru_cache(maxsize=16)
def open_library(path: Path) -> Library:
    """Return this process's shared Library for a path, so that what one search loads is there for the next."""
    return Library(path)


def to_bytes(value: object) -> bytes:
    arrays: dict[str, Any] = {}

    def encoded(value: Any) -> Any:
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            arrays[name := str(len(arrays))] = value
            return ["array", name]
        kind, *parts = _deconstruct(value)
        return [kind, *map(encoded, parts)]

    return workers.to_bytes(workers.Message({"value": encoded(value)}, arrays))


def from_bytes(data: bytes) -> Any:
    message = workers.from_bytes(data)

    def decoded(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        kind, *parts = value
        return message.arrays[parts[0]].copy() if kind == "array" else _reconstruct(kind, list(map(decoded, parts)))

    return decoded(message.fields["value"])


def _deconstruct(value: Any) -> tuple[Any, ...]:
    kind = type(value)
    if kind in _COLLECTIONS.values():
        return kind.__name__, *value
    match value:
        case dict():
            return "dict", *value.items()
        case tuple():
            return "named tuple", kind, *value
        case Path():
            return "path", str(value)
        case Library():
            return "library", value.path
        case partial():
            return "partial", value.func, value.args, value.keywords
        case MethodType():
            return "method", value.__self__, value.__name__
        case FunctionType() | type() if value.__module__.startswith(f"{_PACKAGE}.") and "<" not in value.__qualname__:
            return "name", value.__module__.removeprefix(_PACKAGE), value.__qualname__
        case FunctionType() | type():
            raise TypeError(f"{value!r} cannot be sent to another process.")
    held = {name: each for name, each in vars(value).items() if type(getattr(kind, name, None)) is not cached_property}
    return "object", kind, held


def _reconstruct(kind: str, parts: list[Any]) -> Any:
    match kind:
        case "dict":
            return dict(parts)
        case "named tuple":
            return parts[0](*parts[1:])
        case "path":
            return Path(*parts)
        case "library":
            return open_library(*parts)
        case "partial":
            return partial(parts[0], *parts[1], **parts[2])
        case "method":
            return getattr(*parts)
        case "name":
            return reduce(getattr, parts[1].split("."), importlib.import_module(_PACKAGE + parts[0]))
        case "object":
            value = object.__new__(parts[0])  # Skips validation, which the sender has done.
            vars(value).update(parts[1])
            return value
    return _COLLECTIONS[kind](parts)
