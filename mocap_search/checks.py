"""Checks of what a script or a JSON file passes, with errors that name the field."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import cast

from .errors import MocapError


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise MocapError(f"{name!r} must be a number, not {value!r}.")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise MocapError(f"{name!r} must be {bounds}, not {float(value):g}.")
    return float(value)


def count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise MocapError(f"{name!r} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise MocapError(f"{name!r} must be true or false, not {value!r}.")
    return value


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise MocapError(f"{name!r} must be text, not {value!r}.")
    return value


def items(name: str, values: object) -> tuple[object, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise MocapError(f"{name!r} must be a list, not {values!r}.")
    return tuple(values)


def numbers(name: str, values: object, least: float = -math.inf, most: float = math.inf) -> tuple[float, ...]:
    return tuple(number(name, value, least, most) for value in items(name, values))


def one_or_several(name: str, value: object, most: float) -> float | tuple[float, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return numbers(name, value, 0, most)
    return number(name, value, 0, most)


def bounds(name: str, values: object) -> tuple[float | None, ...]:
    """A least and a most, either of which may be None; or nothing at all."""
    pair = tuple(None if value is None else number(name, value, 0) for value in items(name, values))
    if len(pair) not in (0, 2) or (pair and pair[1] is not None and pair[1] < (pair[0] or 0)):
        raise MocapError(f"{name!r} must be a least and a most, such as [1, 3] or [1, null], not {values!r}.")
    return pair


def texts(name: str, values: object) -> tuple[str, ...]:
    """A list of texts; a lone text stands for a list of one."""
    return (values,) if isinstance(values, str) else tuple(text(name, value) for value in items(name, values))
