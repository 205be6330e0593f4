"""Queries and hits as messages, without the rounding of their JSON forms, so that a worker finds the same hits."""

import dataclasses
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import MocapError
from ..workers import Message

_PACKAGE = __name__.rsplit(".", 2)[0]


def pack(do: str, *values: object) -> Message:
    """Make the message for the task `do` from plain values, arrays, and this package's dataclasses of those."""
    arrays: dict[str, NDArray[Any]] = {}
    names: dict[int, str] = {}

    def plain(value: object) -> object:
        kind = type(value)
        if isinstance(value, np.ndarray):
            name = names.setdefault(id(value), str(len(names)))  # Marks often share the query's take.
            arrays[name] = value
            return {"array": name}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, list | tuple):
            return {"list" if isinstance(value, list) else "tuple": [*map(plain, value)]}
        if dataclasses.is_dataclass(value) and kind.__module__.startswith(f"{_PACKAGE}."):
            fields = {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value) if each.init}
            return {"module": kind.__module__.removeprefix(_PACKAGE), "class": kind.__name__, "fields": fields}
        if value is None or isinstance(value, str | int | float):
            return value
        raise MocapError(f"A {kind.__name__} cannot be sent to a worker. Use the kinds of query that Mocap Search has.")

    return Message({"do": do, "values": [*map(plain, values)]}, arrays)


def unpack(message: Message) -> list[Any]:
    """Rebuild the values that `pack` was given."""

    def rebuilt(value: Any) -> Any:
        match value:
            case {"array": name}:
                return message.arrays[name].copy()
            case {"list": items}:
                return [*map(rebuilt, items)]
            case {"tuple": items}:
                return tuple(map(rebuilt, items))
            case {"module": module, "class": name, "fields": fields}:
                kind = getattr(sys.modules[_PACKAGE + module], name)
                return kind(**{key: rebuilt(each) for key, each in fields.items()})
        return value

    return [*map(rebuilt, message.fields["values"])]
