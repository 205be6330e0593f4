"""Collada's animation channels: what each one drives, and its values at any time."""

import re
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ....motion import matrices, quaternions
from .document import AGAIN, Document, names_of, values_of

_TARGET = re.compile(r"(.*)/([^/.(]*)(?:\.(\w+)|\((\d\d?)\)(?:\((\d)\))?)?")
_MEMBERS = {"X": 0, "Y": 1, "Z": 2, "ANGLE": 3}
_ON_A_KEY = 2e-5
"""Seconds. Exporters round times to six decimals."""


@dataclass(frozen=True, eq=False)
class Curve:
    target: str
    node: str
    transform: str
    """The `sid` of one of the node's transforms."""
    index: tuple[int, ...]
    """Empty if the curve has all of the transform's numbers. Two for a matrix."""
    sources: dict[str, Element]

    @cached_property
    def times(self) -> Floats:
        return self._numbers("INPUT")

    def _numbers(self, meaning: str) -> Floats:
        return values_of(self.sources[meaning].find("float_array")) if meaning in self.sources else np.empty(0)

    @cached_property
    def values(self) -> Floats:
        return self._numbers("OUTPUT")

    def at(self, seconds: Floats, width: int) -> Floats:
        """Evaluate as (seconds, width). The first and the last key hold."""
        times, values = self.times, self.values
        if values.size != len(times) * width or not (np.diff(times) >= 0).all():
            raise MocapError(
                f"the keys of {self.target[:100]!r} are out of order, or do not match their times. {AGAIN}"
            )
        values = values.reshape(-1, width)
        before = np.maximum(np.searchsorted(times, seconds + _ON_A_KEY) - 1, 0)
        after = np.minimum(before + 1, len(times) - 1)
        spans = np.maximum(times[after] - times[before], 1e-9)[:, None]
        shares = np.clip((seconds - times[before])[:, None] / spans, 0, 1)
        named = names_of(self.sources.get("INTERPOLATION")) or ["LINEAR"]
        kinds = np.array([name[:8] for name in named])[np.minimum(before, len(named) - 1), None]
        shares = np.where((kinds == "STEP") | (shares * spans < _ON_A_KEY), 0, shares)
        first, last = values.take(before, axis=0), values.take(after, axis=0)
        if not shares.any():
            return first
        if width == 16:
            return np.where(shares > 0, _between_matrices(first, last, shares), first)
        mixed: Floats = first + shares * (last - first)
        incoming, outgoing = self._numbers("IN_TANGENT"), self._numbers("OUT_TANGENT")
        if incoming.size != outgoing.size or incoming.size not in (values.size, 2 * values.size):
            return mixed
        leaving, arriving = (
            each.reshape(*values.shape, -1)[at] for each, at in ((outgoing, before), (incoming, after))
        )
        if leaving.shape[-1] == 2:  # A control point has a time of its own.
            early, late = (np.clip((each[..., 0] - times[before, None]) / spans, 0, 1) for each in (leaving, arriving))
            curved = _bezier(first, leaving[..., -1], arriving[..., -1], last, _parameter(early, late, shares))
        else:
            curved = _bezier(first, leaving[..., 0], arriving[..., 0], last, shares)
        return np.where((kinds == "BEZIER") & (shares > 0), curved, mixed)


def curve_of(document: Document, channel: Element) -> Curve | None:
    """Read a channel. None if it can't be one of a node's transform."""
    target, sampler = channel.get("target", ""), document.find("sampler", channel.get("source"))
    if sampler is None or len(target) > 2000 or not (match := _TARGET.fullmatch(target)):
        return None
    node, transform, member, *numbers = match.groups()
    index = (_MEMBERS.get(member.upper(), 99),) if member else tuple(int(each) for each in numbers if each)
    return Curve(target, node, transform, index, document.inputs(sampler))


def _between_matrices(first: Floats, last: Floats, shares: Floats) -> Floats:
    """Mixing the matrices' own numbers would shrink a bone while it turns."""
    start, end = (matrices.decomposed(each.reshape(-1, 4, 4)) for each in (first, last))
    translations, scales = (start[part] + shares * (end[part] - start[part]) for part in (0, 2))
    return matrices.composed(translations, quaternions.slerp(start[1], end[1], shares[:, 0]), scales).reshape(-1, 16)


def _bezier(a: Floats | float, b: Floats, c: Floats, d: Floats | float, share: Floats) -> Floats:
    rest = 1 - share
    point: Floats = rest**3 * a + 3 * rest * share * (rest * b + share * c) + share**3 * d
    return point


def _parameter(early: Floats, late: Floats, shares: Floats) -> Floats:
    """Find by bisection where a Bezier curve from 0 to 1, with these two control points, reaches `shares`."""
    found = np.full(early.shape, 0.5)
    for step in 0.5 ** np.arange(2, 20):
        found += np.where(_bezier(0, early, late, 1, found) < shares, step, -step)
    return found
