"""Checks of the values that a script or a JSON file passes. Each raises a MocapError that gives the field's `name`."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import cast

from .errors import MocapError


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """Return `value` as a finite float from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise MocapError(f"{name!r} must be a number, not {value!r}.")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise MocapError(f"{name!r} must be {bounds}, not {float(value):g}.")
    return float(value)


def count(name: str, value: object, least: int = 1) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise MocapError(f"{name!r} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def flag(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool):
        raise MocapError(f"{name!r} must be true or false, not {value!r}.")
    return value


def text(name: str, value: object) -> str:
    """Return `value` if it is a string."""
    if not isinstance(value, str):
        raise MocapError(f"{name!r} must be text, not {value!r}.")
    return value


def items(name: str, values: object) -> tuple[object, ...]:
    """Return `values` as a tuple, if it is an iterable other than a string or a mapping."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise MocapError(f"{name!r} must be a list, not {values!r}.")
    return tuple(values)


def numbers(name: str, values: object, least: float = -math.inf, most: float = math.inf) -> tuple[float, ...]:
    """Return `values` as a tuple of finite floats from `least` to `most`."""
    return tuple(number(name, value, least, most) for value in items(name, values))


def one_or_several(name: str, value: object, most: float) -> float | tuple[float, ...]:
    """Return `value` as one float, or a tuple of floats, from 0 to `most`."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return numbers(name, value, 0, most)
    return number(name, value, 0, most)


def bounds(name: str, values: object) -> tuple[float | None, ...]:
    """Return `values` as an empty tuple, or as (minimum, maximum), where None means no limit."""
    pair = tuple(None if value is None else number(name, value, 0) for value in items(name, values))
    if len(pair) not in (0, 2) or (pair and pair[1] is not None and pair[1] < (pair[0] or 0)):
        raise MocapError(f"{name!r} must be a least and a most, such as [1, 3] or [1, null], not {values!r}.")
    return pair


def texts(name: str, values: object) -> tuple[str, ...]:
    """Return `values` as a tuple of strings. A single string gives a tuple of one."""
    return (values,) if isinstance(values, str) else tuple(text(name, value) for value in items(name, values))
