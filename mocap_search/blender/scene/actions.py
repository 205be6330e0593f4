"""Which actions make which performances. Every importer and Blender version lays them out in its own way."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import bpy
from bpy.types import Action, AnimData, FCurve, NlaStrip, Object

from ...formats import mending
from . import curves, rigs
from .rigs import Rig

if TYPE_CHECKING:
    from bpy.types import ActionSlot

_BASE_LAYER = re.compile(r"(?:.*:)?(?:Base ?(?:Animation|Layer)|Layer ?0*1?|Default)", re.IGNORECASE)
_TRANSFORM = re.compile(r"(?:delta_)?(?:location|rotation_|scale)")
_FEWEST_MOVING_OBJECTS = 3


@dataclass(frozen=True)
class Part:
    """What one object plays."""

    action: Action
    slot: "ActionSlot | None"

    @cached_property
    def curves(self) -> list[FCurve]:
        return curves.fcurves(self.action, self.slot)

    @cached_property
    def bones(self) -> set[str]:
        return {name for curve in self.curves if (name := curves.bone_of(curve))}

    @property
    def moves_object(self) -> bool:
        return any(_TRANSFORM.match(curve.data_path) for curve in self.curves)


Parts = dict[Object, Part]


@dataclass(frozen=True)
class Performance:
    """One rig in one animation."""

    name: str
    rig: Rig
    parts: Parts
    """For every object of the animation, the rig's or not."""
    in_scene: bool = False
    """Whether it is what the scene plays now, so that other objects' own animation belongs to it."""
    from_rest: bool = False
    """Whether unkeyed bones are put at rest, since their pose is left over from another action."""
    stated_frames: tuple[float, float] | None = None
    """The scene frames from which to which the file says that it lasts."""


def of_open_file() -> list[Performance]:
    """The performances of a .blend, in which an action need not be assigned to anything."""
    armatures = _armatures()
    users = _users()
    found = []
    for action in bpy.data.actions:
        if action.get(curves.SOURCE_PROPERTY) is not None:
            continue
        owners = [(part, _owner(part, users, armatures)) for part in _parts(action)]
        parts = {owner: part for part, owner in reversed(owners) if owner}
        # Several slots may hold takes for one rig.
        casts = [(owner, part) for part, owner in owners if owner and owner in armatures]
        for owner, part in casts:
            shared = sum(other == owner for other, _ in casts) > 1
            label = part.slot.name_display if part.slot and shared else owner.name
            name = action.name if len(casts) == 1 else f"{action.name} ({label})"
            active = _part_of(owner.animation_data) == part
            found.append(Performance(name, rigs.armature_rig(owner), {**parts, owner: part}, active, not active))
    for tree in rigs.object_trees(bpy.data.objects):
        found.extend(_tree_performances(tree))
    return _with_unique_names(found)


def of_gltf() -> list[Performance]:
    """The importer stashes each animation on tracks of that name."""
    return _performances(_by_track(bpy.data.objects))


def of_fbx() -> list[Performance]:
    """ufbx makes an action a stack and a slot an object; the other importer, an action `Object|Stack|Layer` each."""
    objects = {obj.name: obj for obj in bpy.data.objects}
    users = _users()
    animations: dict[str, Parts] = defaultdict(dict)
    for action in bpy.data.actions:
        pieces = action.name.split("|")
        named = objects.get(pieces[0]) if len(pieces) > 1 else None
        while len(pieces) > 1 and pieces[0] in objects and not (len(pieces) == 2 and _BASE_LAYER.fullmatch(pieces[1])):
            del pieces[0]
        if len(pieces) > 1 and _BASE_LAYER.fullmatch(pieces[-1]):
            del pieces[-1]
        name = "|".join(pieces)
        for part in _parts(action):
            owner = _namesake(part) or named or _owner(part, users, _armatures())
            if owner and (part.bones or part.moves_object):
                animations[action.name if owner in animations[name] else name][owner] = part
    return _performances(_joined_where_cut(animations))


def _joined_where_cut(animations: dict[str, Parts]) -> dict[str, Parts]:
    """Blender cuts names at 63 bytes, so one stack's actions end sooner on objects with longer names."""
    joined: dict[str, Parts] = {}
    for name in sorted(animations, key=len, reverse=True):
        for owner, part in animations[name].items():
            was_cut = len(part.action.name.encode()) >= 61
            longer = (
                whole
                for whole, parts in joined.items()
                if was_cut and owner not in parts and whole.startswith(re.sub(r"\.\d{3}$", "", name))
            )
            joined.setdefault(next(longer, name), {})[owner] = part
    return joined


def _performances(animations: dict[str, Parts]) -> list[Performance]:
    candidates = [*map(rigs.armature_rig, _armatures()), *rigs.object_trees(bpy.data.objects)]
    found = []
    for name, parts in sorted(animations.items()):
        moved = [rig for rig in candidates if _moves(rig, parts)]
        if any(rig.is_armature and rig.root in parts and parts[rig.root].bones for rig in moved):
            moved = [rig for rig in moved if not _is_control_rig(rig)]
        found += [Performance(name if len(moved) == 1 else f"{name} ({rig.root.name})", rig, parts) for rig in moved]
    return _with_unique_names(found)


def _tree_performances(tree: Rig) -> Iterator[Performance]:
    if _is_control_rig(tree) and _armatures():
        return
    active = {obj: part for obj in tree.objects if (part := _part_of(obj.animation_data))}
    animations = _by_track(tree.objects)
    for action in bpy.data.actions:
        named = {owner: part for part in _parts(action) if (owner := _namesake(part))}
        if len(named) > 1 and named not in animations.values():
            animations.setdefault(action.name, named)
    known = [{obj: parts[obj] for obj in tree.objects if obj in parts} for parts in animations.values()]
    if active not in known:
        animations.setdefault(tree.root.name, active)
    for name, parts in sorted(animations.items()):
        if _moves(tree, parts):
            yield Performance(name, tree, parts)


def _moves(rig: Rig, parts: Parts) -> bool:
    if rig.is_armature:
        return any(obj in parts for obj in with_ancestors(rig.objects))
    return sum(obj in parts and parts[obj].moves_object for obj in rig.objects) >= _FEWEST_MOVING_OBJECTS


def _is_control_rig(rig: Rig) -> bool:
    """MotionBuilder and Maya export the handles that posed a character beside its skeleton."""
    return not rig.is_armature and sum("Effector" in name for name in rig.names) >= 4


def with_ancestors(objects: Iterable[Object]) -> list[Object]:
    found = dict.fromkeys(objects)
    for obj in list(found):
        while obj.parent and obj.parent not in found:
            obj = obj.parent
            found[obj] = None
    return list(found)


def _armatures() -> list[Object]:
    """Those with bones, the likeliest owners first: in a scene, then local."""
    armatures = [obj for obj in bpy.data.objects if obj.type == "ARMATURE" and getattr(obj.data, "bones", None)]
    return sorted(armatures, key=lambda obj: (not obj.users_scene, obj.library is not None, obj.name))


def _parts(action: Action) -> list[Part]:
    return [Part(action, slot) for slot in curves.slots(action)]


def _part_of(player: AnimData | NlaStrip | None) -> Part | None:
    if not player or not player.action or (curves.SLOTTED and not curves.slot_of(player)):
        return None
    return Part(player.action, curves.slot_of(player))


def _stashed(obj: Object) -> Iterator[tuple[str, Part]]:
    for track in obj.animation_data.nla_tracks if obj.animation_data else ():
        yield from ((track.name, part) for strip in track.strips if (part := _part_of(strip)))


def _by_track(objects: Iterable[Object]) -> dict[str, Parts]:
    animations: dict[str, Parts] = defaultdict(dict)
    for obj in objects:
        for track, part in _stashed(obj):
            animations[track][obj] = part
    return animations


def _users() -> dict[Part, Object]:
    """For each part that is in use, the object that plays it, else one that has it on a track."""
    objects = sorted(bpy.data.objects, key=lambda obj: (obj.library is None, obj.type == "ARMATURE"))
    stashed = {part: obj for obj in objects for _, part in _stashed(obj)}
    return stashed | {part: obj for obj in objects if (part := _part_of(obj.animation_data))}


def _namesake(part: Part) -> Object | None:
    return bpy.data.objects.get(part.slot.name_display) if part.slot else None


def _owner(part: Part, users: dict[Part, Object], armatures: list[Object]) -> Object | None:
    """The object that a part was made for: failing a user, the armature that has most of its bones."""
    if not part.bones:
        return (users.get(part) or _namesake(part)) if part.curves else None

    def shared(obj: Object) -> int:
        return len(part.bones.intersection(obj.pose.bones.keys())) if obj.pose else 0

    if (user := users.get(part)) and shared(user):
        return user
    namesake = _namesake(part)
    best = max(
        armatures, key=lambda obj: (shared(obj), obj == namesake, part.action.name.startswith(obj.name)), default=None
    )
    return best if best and 2 * shared(best) >= len(part.bones) else None


def _with_unique_names(performances: list[Performance]) -> list[Performance]:
    names = mending.unique(each.name for each in performances)
    return [replace(each, name=name) for each, name in zip(performances, names, strict=True)]
