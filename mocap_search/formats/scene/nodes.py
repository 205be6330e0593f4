"""Play a file's tree of keyed nodes in numpy. It gives the takes that Blender's import gives, many times as fast."""

import re
import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, dot, slices, unit
from ...errors import MocapError
from ...motion import Take, gaps, kinematics, matrices
from .. import limits, mending
from . import rules
from .bones import BLOCK, Bones, body_trees

_ON_A_KEY = 1e-3
"""Frames. A sample this near a key takes the key's value."""
_EVEN_SCALE = 1e-4
_NUMBERED = re.compile(r"(.*)\.\d+$")
_NAME_BYTES = 60
"""Blender cuts longer names, and each version at its own length."""


class NeedsBlender(Exception):
    """The file has something that only Blender's importer reads, or can name the fault of."""


@contextmanager
def or_blender() -> Iterator[None]:
    """Turn the errors that a malformed file causes in the block into NeedsBlender."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, struct.error, zlib.error) as error:
        raise NeedsBlender(f"it is malformed ({error!r})") from error


def require(condition: object, otherwise: str) -> None:
    """Raise NeedsBlender, with what the file has instead, unless `condition` holds."""
    if not condition:
        raise NeedsBlender(otherwise)


def require_kept(names: Iterable[str]) -> None:
    """Raise NeedsBlender if Blender would cut or number any of the names."""
    names = list(names)
    require(len(set(names)) == len(names), "a repeated name")
    require(all(0 < len(name.encode()) <= _NAME_BYTES for name in names), "an empty or long name")


def numbered(names: list[str]) -> tuple[str, ...]:
    """Number repeated names as Blender does. They stay as they are if it might choose other numbers."""
    repeated = {name for name, count in Counter(names).items() if count > 1}
    has_number = any({stem, name} & repeated for name in names for stem in _NUMBERED.findall(name))
    return tuple(names) if has_number else mending.unique(names)


class Transforms(NamedTuple):
    """The local translations (..., nodes, 3), rotations (..., nodes, 4) and scales (..., nodes, 3) of nodes."""

    translations: Floats
    rotations: Floats
    scales: Floats

    def matrices(self, index: Any) -> Floats:
        return matrices.composed(*(each[index] for each in self))


@dataclass(frozen=True)
class Keys:
    """The keys of one part of the nodes' transforms in one animation."""

    nodes: Ints
    frames: Floats
    """(times,): ascending scene frames at which any of the nodes has a key."""
    values: Floats
    """(times, nodes, 3 or 4): only those that are `keyed` are read."""
    keyed: Bools
    """(times, nodes): each node has at least one."""
    stepped: Bools
    """(nodes,): whether a key holds until the next."""

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        return gaps.neighbours(self.keyed)


@dataclass(frozen=True)
class Animation:
    name: str
    keys: tuple[Keys, Keys, Keys]
    """For each part of `Transforms`."""
    stated_frames: tuple[float, float] | None = None


@dataclass(frozen=True)
class Rig:
    bones: Bones
    nodes: list[int]
    """The node of each bone."""
    above: list[int]
    """The nodes from the scene's root down to the one that the top bones hang from."""

    @property
    def top(self) -> int:
        """The node that Blender's object stands for."""
        return self.above[-1] if self.bones.is_armature else self.nodes[0]


@dataclass(frozen=True)
class Scene:
    """A tree of nodes in Blender's axes. Its root stands for no node of the file."""

    names: Sequence[str]
    parents: Sequence[int]
    defaults: Transforms
    """What a node has in an animation that does not key it."""
    fps: float
    armatures: list[Rig]
    empties: set[int]
    """The nodes that a tree of objects can be made of."""
    odd: dict[int, str]
    """The nodes that only Blender can place, and why."""

    @cached_property
    def objects(self) -> Counter[str]:
        """The names of the nodes that are not bones."""
        bones = {node for rig in self.armatures for node in rig.nodes}
        named = {node for node, parent in enumerate(self.parents) if parent >= 0} | {rig.top for rig in self.armatures}
        return Counter(self.names[node] for node in named - bones)


def lineage(parents: Sequence[int], node: int) -> list[int]:
    """List the nodes from the root down to `node`."""
    path = [node]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return path[::-1]


def depth_first(children: Sequence[Sequence[int]], top: int, among: set[int] | None = None) -> list[int]:
    """List the nodes below `top` in Blender's order of bones. With `among`, the search stops at all others."""
    found, waiting = [], [*reversed(children[top])]
    while waiting:
        node = waiting.pop()
        if among is None or node in among:
            found.append(node)
            waiting += reversed(children[node])
    return found


def parents_within(parents: Sequence[int], nodes: list[int]) -> Ints:
    """Find each node's parent as a place in `nodes`, or -1."""
    places = {node: place for place, node in enumerate(nodes)}
    return np.array([places.get(parents[node], -1) for node in nodes])


def takes(scene: Scene, animations: Iterable[Animation]) -> list[Take]:
    """Make a take of each rig in each animation that moves it. Raises MocapError if there is none."""
    rigs = [*sorted(scene.armatures, key=lambda rig: scene.names[rig.top]), *_trees(scene)]
    played: list[tuple[str, str, list[Take], str]] = []
    for animation in animations:
        moved = _moved(rigs, animation)
        limits.check_takes(len(played) + len(moved))
        for rig in moved:
            name = animation.name if len(moved) == 1 else f"{animation.name} ({scene.names[rig.top]})"
            _check(scene, rig)
            try:
                played.append((animation.name, name, rules.moving_performers(_play(scene, rig, animation, name)), ""))
            except MocapError as error:
                played.append((animation.name, name, [], f"{name!r} was left out: {error}"))
    require(len({name for _, name, *_ in played}) == len(played), "a repeated name")
    played.sort(key=lambda each: each[0])
    found = [take for *_, some, _ in played for take in some]
    problems = [problem for *_, problem in played if problem]
    return rules.gathered(found, problems, rules.NO_MOVEMENT if rigs else rules.NO_SKELETON)


def _trees(scene: Scene) -> Iterator[Rig]:
    children = defaultdict(list)
    for node in sorted(scene.empties, key=scene.names.__getitem__):
        children[scene.parents[node]].append(node)
    root = scene.parents.index(-1)
    for members, parents in body_trees(children[root], children):
        rest = scene.defaults.matrices(root) @ matrices.to_world(parents, scene.defaults.matrices(members))
        names = tuple(scene.names[node] for node in members)
        yield Rig(Bones(names, parents, rest, np.zeros(len(members)), None), members, [root])


def _moved(rigs: list[Rig], animation: Animation) -> list[Rig]:
    keyed = {node for keys in animation.keys for node in keys.nodes.tolist()}
    moved = [
        rig
        for rig in rigs
        if (
            keyed.intersection(rig.nodes + rig.above)
            if rig.bones.is_armature
            else len(keyed.intersection(rig.nodes)) >= rules.FEWEST_MOVING_OBJECTS
        )
    ]
    if any(rig.bones.is_armature and keyed.intersection(rig.nodes) for rig in moved):
        return [rig for rig in moved if not rig.bones.is_control_rig]
    return moved


def _check(scene: Scene, rig: Rig) -> None:
    for node in scene.odd.keys() & {*rig.above, *rig.nodes}:
        raise NeedsBlender(scene.odd[node])
    objects = [rig.top] if rig.bones.is_armature else rig.nodes
    require(all(scene.objects[scene.names[node]] == 1 for node in objects), "a repeated name")
    require_kept(scene.names[node] for node in objects)
    require_kept(rig.bones.names)


def _play(scene: Scene, rig: Rig, animation: Animation, name: str) -> Take:
    nodes = rig.above + rig.nodes
    places = np.full(len(scene.parents), -1)
    places[nodes] = np.arange(len(nodes))
    parts = [_of_nodes(keys, places) for keys in animation.keys]
    timing = _timing([keys for keys in parts if len(keys.nodes)], scene.fps)
    rig.bones.check(timing.frames, timing.fps)
    frames = timing.first + timing.step * np.arange(timing.frames)
    rotations, translations, placements = (
        np.empty((timing.frames, *shape), np.float32) for shape in ((len(rig.nodes), 4), (len(rig.nodes), 3), (4, 4))
    )
    for block in slices(timing.frames, max(BLOCK // len(nodes), 1)):
        local = Transforms(*(np.empty((len(frames[block]), len(nodes), width), np.float32) for width in (3, 4, 3)))
        for values, default, keys in zip(local, scene.defaults, parts, strict=True):
            values[:] = default[nodes]
            if len(keys.nodes):
                values[:, keys.nodes] = _sampled(keys, frames[block])
        rotations[block], translations[block], placements[block] = _without_scale(rig, local)
    take = rig.bones.take(name, timing.fps, rotations, mending.usable(translations), placements)
    return rules.with_stated_frames(take, animation.stated_frames, timing)


def _of_nodes(keys: Keys, places: Ints) -> Keys:
    """Keep the keys of the nodes that have a place, and number the nodes by it."""
    kept = np.flatnonzero(places[keys.nodes] >= 0)
    if len(kept) == len(keys.nodes):
        return replace(keys, nodes=places[keys.nodes])
    values, keyed = keys.values.take(kept, axis=1), keys.keyed[:, kept]
    return Keys(places[keys.nodes[kept]], keys.frames, values, keyed, keys.stepped[kept])


def _timing(parts: list[Keys], fps: float) -> rules.Timing:
    used = np.concatenate([keys.frames[keys.keyed.any(axis=1)] for keys in parts])
    densest = max((keys.frames[keys.keyed[:, keys.keyed.sum(axis=0).argmax()]] for keys in parts), key=len)
    return rules.timing(float(used.min()), float(used.max()), densest, fps)


def _sampled(keys: Keys, frames: Floats) -> Floats:
    """Interpolate linearly between each node's own keys, as Blender's curves do. Returns (frames, nodes, width)."""
    count, nodes, width = keys.values.shape
    following = np.searchsorted(keys.frames, frames + _ON_A_KEY)
    reached = np.maximum(following - 1, 0)
    if keys.keyed[reached].all() and (frames - keys.frames[reached]).max() < _ON_A_KEY:
        return keys.values.take(reached, axis=0)
    earlier, later = keys.neighbours
    before, after = earlier[reached], later[np.minimum(following, count - 1)]
    before = np.where(before < 0, later[0], before)
    after = np.where((after == count) | keys.stepped, before, after)
    start = keys.frames[before]
    shares = np.clip((frames[:, None] - start) / np.maximum(keys.frames[after] - start, 1e-9), 0, 1)
    first, last = (keys.values.reshape(-1, width).take(at * nodes + np.arange(nodes), axis=0) for at in (before, after))
    if width == 4:
        last *= np.copysign(np.float32(1), dot(first, last))[..., None]
    mixed: Floats = first + shares.astype(np.float32)[..., None] * (last - first)
    return unit(mixed) if width == 4 else mixed


def _without_scale(rig: Rig, local: Transforms) -> tuple[Floats, Floats, Floats]:
    """Convert to local poses that need no scale, with the top bones in the world. Also gives the rig's placements."""
    above, parents = len(rig.above), rig.bones.parents
    placements = reduce(np.matmul, local.matrices(np.s_[:, :above]).swapaxes(0, 1))
    tops, sizes = np.flatnonzero(parents < 0), local.scales[..., 1]
    if not all((np.abs(local.scales[..., axis] - sizes) < _EVEN_SCALE * sizes).all() for axis in (0, 2)):
        # A scale that is uneven or mirrors also turns the bones below it.
        bones = local.matrices(np.s_[:, above:])
        bones[:, tops] = placements[:, None] @ bones[:, tops]
        world = mending.usable(matrices.to_world(parents, bones))
        return *kinematics.to_local(parents, *matrices.rigid(world)), placements
    inherited = np.empty((len(parents), len(sizes)), np.float32)
    inherited[tops] = sizes[:, :above].prod(axis=1)
    for bone, parent in enumerate(parents.tolist()):
        if parent >= 0:
            np.multiply(inherited[parent], sizes[:, above + parent], out=inherited[bone])
    rotations, translations = local.rotations[:, above:], local.translations[:, above:] * inherited.T[..., None]
    placed = placements[:, None] @ local.matrices(np.s_[:, above + tops])
    rotations[:, tops], translations[:, tops] = matrices.rigid(placed)
    return rotations, translations, placements
