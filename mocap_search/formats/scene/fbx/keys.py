"""Read the animation layers of a binary FBX file as keys, as the importer of Blender 4.5 does."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....motion import matrices, quaternions
from ... import limits, mending
from .. import nodes, rules
from ..nodes import Animation, Keys, Transforms, require
from .models import PARTS, Models
from .objects import Id, name_of
from .records import Record, count, named, unpacked

_AXES = (b"d|X", b"d|Y", b"d|Z")
_DEFAULTS = named(*(axis.decode() for axis in _AXES))
_CONSTANT, _NEXT = 0x2, 0x100
"""A key's flags: it holds until the next key, and with that key's value."""


class _Curve(NamedTuple):
    node: int
    part: int
    axis: int
    times: bytes
    values: bytes
    flags: bytes
    record: Record


def animations(models: Models) -> Iterator[Animation]:
    """Yield each layer of each stack as an animation of its own."""
    objects, spans, fps = models.objects, models.objects.spans(), models.scene.fps
    targets = {
        source: (models.nodes[destination], name)
        for source, destination, name in objects.connections
        if name and destination in models.nodes
    }
    actions = []
    for stack, record in objects.of_kind[b"AnimationStack"].items():
        layers, name = objects.connected(stack, b"AnimationLayer"), name_of(record)
        stated = (1 + spans[name][0] * fps, 1 + spans[name][1] * fps) if name in spans else None
        for layer, own in layers.items():
            if keys := _keys(
                models,
                [(each, *targets[each]) for each in objects.connected(layer, b"AnimationCurveNode") if each in targets],
            ):
                actions.append(name if len(layers) == 1 or name_of(own) == name else f"{name}|{name_of(own)}")
                yield Animation(rules.stack_name(actions[-1], models.scene.objects), keys, stated)
    nodes.require_kept(actions)


def _keys(models: Models, properties: list[tuple[Id, int, bytes]]) -> tuple[Keys, Keys, Keys] | None:
    """Key all of a node's transform wherever one of its curves has a key."""
    curves, constants = _curves(models, properties)
    if not curves:
        return None
    require(sum(count(curve.times) for curve in curves) <= 2 * limits.BONE_FRAMES, "too many keys")
    array = cache(unpacked)  # Most curves share their times, and many their values.
    times = {packed: array(packed) for packed in {curve.times for curve in curves}}
    require(all((each[1:] > each[:-1]).all() for each in times.values()), "keys out of order")
    ticks = np.unique(np.concatenate(list(times.values())))
    columns = {node: column for column, node in enumerate(dict.fromkeys(curve.node for curve in curves))}
    require(len(ticks) * len(columns) <= limits.BONE_FRAMES, "too many keys")
    frames, members = 1 + ticks / models.objects.ticks * models.scene.fps, np.array(list(columns))

    rows = {packed: np.searchsorted(ticks, each) for packed, each in times.items()}
    keyed = np.zeros((len(columns), len(ticks)), bool)
    for node, packed in {(curve.node, curve.times) for curve in curves}:
        keyed[columns[node], rows[packed]] = True
    counts = keyed.sum(axis=1).tolist()
    values = np.empty((3, 3, len(columns), len(ticks)), np.float32)
    values[:] = models.values[members, :3].transpose(1, 2, 0)[..., None]
    for (node, part, axis), value in constants.items():
        if node in columns:
            values[part, axis, columns[node]] = value
    for curve in curves:
        at, given, column = rows[curve.times], array(curve.values), columns[curve.node]
        require(len(given) == len(at), "not one value for each key")
        if len(at) in (1, len(ticks)) or (len(at) == 2 and given[0] == given[1]):
            values[curve.part, curve.axis, column] = given if len(at) == len(ticks) else given[0]
        else:
            values[curve.part, curve.axis, column] = np.interp(frames, frames[at], given)
            if len(at) < counts[column]:
                _hold(curve, array(curve.flags), at, given, values[curve.part, curve.axis, column])
    local = models.transforms(members, mending.usable(values).transpose(0, 3, 2, 1))
    models.check_scales(members, local.scales)
    _as_posed(models, members, local)
    translations, rotations, scales = (
        Keys(members, frames, each, keyed.T, np.zeros(len(members), bool)) for each in local
    )
    return translations, rotations, scales


def _curves(
    models: Models, properties: list[tuple[Id, int, bytes]]
) -> tuple[list[_Curve], dict[tuple[int, int, int], float]]:
    """A layer's curves that have keys, and its values for the axes that have none."""
    objects, records = models.objects, models.objects.of_kind[b"AnimationCurve"]
    curves: list[_Curve] = []
    constants = {}
    for each, node, name in properties:
        found = {axis: records[curve] for curve, axis in objects.sources[each] if curve in records and axis in _AXES}
        if name not in PARTS:
            models.odd.update({node: "an animated pivot"} if found else {})
            continue
        before, part = len(curves), PARTS.index(name)
        for axis, record in found.items():
            times, values, flags = record.packed_arrays(b"\7KeyTime", b"\rKeyValueFloat", b"\fKeyAttrFlags")
            if count(times):
                curves.append(_Curve(node, part, _AXES.index(axis), times, values, flags, record))
        if len(curves) - before < 3:
            for axis, given in objects.of_kind[b"AnimationCurveNode"][each].properties(_DEFAULTS).items():
                constants[node, part, _AXES.index(axis)] = given[0]
    return curves, constants


def _hold(curve: _Curve, flags: Ints, at: Ints, given: Floats, values: Floats) -> None:
    """Correct a curve's interpolated `values` after its constant keys, whose places among them are `at`."""
    record = curve.record
    if at[0] > 0 or at[-1] < len(values) - 1:
        require(record.data.find(b"-Extrapolation", record.inner, record.end) < 0, "a curve that repeats")
    if any(flag & _CONSTANT for flag in flags.tolist()):
        ends = np.cumsum(unpacked(*record.packed_arrays(b"\x0fKeyAttrRefCount")))
        between = np.setdiff1d(np.arange(at[0], at[-1]), at)
        key = np.searchsorted(at, between) - 1
        own = flags[np.searchsorted(ends, key, side="right")]
        values[between] = np.where(own & _CONSTANT, given[key + (own & _NEXT > 0)], values[between])


def _as_posed(models: Models, members: Ints, local: Transforms) -> None:
    """Change the keys (times, members, ...) to what Blender's pose bones make of them."""
    if some := [column for column, node in enumerate(members.tolist()) if node in models.corrections]:
        corrections = np.array([models.corrections[node] for node in members[some]], np.float32)
        sizes = np.cbrt(np.linalg.det(corrections))[:, None]  # Negative for a mirrored bone.
        turns, shifts = matrices.rigid(corrections / sizes[..., None])[0], corrections[:, :3, 3]
        local.translations[:, some] = shifts + quaternions.rotate(turns, sizes * local.translations[:, some])
        local.rotations[:, some] = quaternions.multiply(turns, local.rotations[:, some])
        local.scales[:, some] *= sizes
    connected = np.isin(members, list(models.connected))
    local.translations[:, connected] = models.scene.defaults.translations[members[connected]]
