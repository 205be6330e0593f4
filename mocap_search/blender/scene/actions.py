"""Group a file's actions into performances. Every importer and Blender version lays them out in its own way."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import bpy
from bpy.types import Action, AnimData, FCurve, NlaStrip, Object

from ...formats import mending
from ...formats.scene import rules
from . import curves, rigs
from .rigs import Rig

if TYPE_CHECKING:
    from bpy.types import ActionSlot

_TRANSFORM = re.compile(r"(?:delta_)?(?:location|rotation_|scale)")


@dataclass(frozen=True)
class Binding:
    """An action with one of its slots: what one object plays."""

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


Bindings = dict[Object, Binding]


@dataclass(frozen=True)
class Performance:
    """Hold one rig in one animation, which becomes one take."""

    name: str
    rig: Rig
    bindings: Bindings
    """For every object of the animation, the rig's or not."""
    in_scene: bool = False
    """Whether it is what the scene plays now, so that other objects' own animation belongs to it."""
    from_rest: bool = False
    """Whether unkeyed bones are put at rest, since their pose is left over from another action."""
    stated_frames: tuple[float, float] | None = None
    """The scene frames from which to which the file says that it lasts."""


def of_open_file() -> list[Performance]:
    """List the performances of a .blend, in which an action need not be assigned to anything."""
    armatures = _armatures()
    users = _users()
    found = []
    for action in bpy.data.actions:
        if action.get(curves.SOURCE_PROPERTY) is not None:
            continue
        owners = [(binding, _owner(binding, users, armatures)) for binding in _bindings(action)]
        bindings = {owner: binding for binding, owner in reversed(owners) if owner}
        # Several slots may hold takes for one rig.
        owned = [(owner, binding) for binding, owner in owners if owner and owner in armatures]
        for owner, binding in owned:
            shared = sum(other == owner for other, _ in owned) > 1
            label = binding.slot.name_display if binding.slot and shared else owner.name
            name = action.name if len(owned) == 1 else f"{action.name} ({label})"
            active = _binding_of(owner.animation_data) == binding
            found.append(Performance(name, rigs.armature_rig(owner), {**bindings, owner: binding}, active, not active))
    for tree in rigs.object_trees(bpy.data.objects):
        found.extend(_tree_performances(tree))
    return _with_unique_names(found)


def of_gltf() -> list[Performance]:
    """List the performances of an imported glTF. The importer puts each animation on NLA tracks of its name."""
    return _performances(_by_track(bpy.data.objects))


def of_fbx() -> list[Performance]:
    """List the performances of an imported FBX.

    ufbx makes an action for each animation stack, with a slot for each object. The older importer makes an action
    named `Object|Stack|Layer` for each object.
    """
    objects = {obj.name: obj for obj in bpy.data.objects}
    users = _users()
    animations: dict[str, Bindings] = defaultdict(dict)
    for action in bpy.data.actions:
        pieces = action.name.split("|")
        named = objects.get(pieces[0]) if len(pieces) > 1 else None
        name = rules.stack_name(action.name, objects)
        for binding in _bindings(action):
            owner = _named_object(binding) or named or _owner(binding, users, _armatures())
            if owner and (binding.bones or binding.moves_object):
                animations[action.name if owner in animations[name] else name][owner] = binding
    return _performances(_joined_where_cut(animations))


def _joined_where_cut(animations: dict[str, Bindings]) -> dict[str, Bindings]:
    """Rejoin one stack's actions whose names Blender cut at 63 bytes, each at a different place."""
    joined: dict[str, Bindings] = {}
    for name in sorted(animations, key=len, reverse=True):
        for owner, binding in animations[name].items():
            was_cut = len(binding.action.name.encode()) >= 61
            longer = (
                whole
                for whole, bindings in joined.items()
                if was_cut and owner not in bindings and whole.startswith(re.sub(r"\.\d{3}$", "", name))
            )
            joined.setdefault(next(longer, name), {})[owner] = binding
    return joined


def _performances(animations: dict[str, Bindings]) -> list[Performance]:
    candidates = [*map(rigs.armature_rig, _armatures()), *rigs.object_trees(bpy.data.objects)]
    found = []
    for name, bindings in sorted(animations.items()):
        moved = [rig for rig in candidates if _moves(rig, bindings)]
        if any(rig.is_armature and rig.root in bindings and bindings[rig.root].bones for rig in moved):
            moved = [rig for rig in moved if not rig.is_control_rig]
        found += [Performance(name if len(moved) == 1 else f"{name} ({rig.root.name})", rig, bindings) for rig in moved]
    return _with_unique_names(found)


def _tree_performances(tree: Rig) -> Iterator[Performance]:
    if tree.is_control_rig and _armatures():
        return
    active = {obj: binding for obj in tree.objects if (binding := _binding_of(obj.animation_data))}
    animations = _by_track(tree.objects)
    for action in bpy.data.actions:
        named = {owner: binding for binding in _bindings(action) if (owner := _named_object(binding))}
        if len(named) > 1 and named not in animations.values():
            animations.setdefault(action.name, named)
    known = [{obj: bindings[obj] for obj in tree.objects if obj in bindings} for bindings in animations.values()]
    if active not in known:
        animations.setdefault(tree.root.name, active)
    for name, bindings in sorted(animations.items()):
        if _moves(tree, bindings):
            yield Performance(name, tree, bindings)


def _moves(rig: Rig, bindings: Bindings) -> bool:
    if rig.is_armature:
        return any(obj in bindings for obj in with_ancestors(rig.objects))
    return sum(obj in bindings and bindings[obj].moves_object for obj in rig.objects) >= rules.FEWEST_MOVING_OBJECTS


def with_ancestors(objects: Iterable[Object]) -> list[Object]:
    """List the objects, and then all their ancestors."""
    found = dict.fromkeys(objects)
    for obj in list(found):
        while obj.parent and obj.parent not in found:
            obj = obj.parent
            found[obj] = None
    return list(found)


def _armatures() -> list[Object]:
    """List the armatures that have bones, the likeliest owners of an action first: in a scene, then local."""
    armatures = [obj for obj in bpy.data.objects if obj.type == "ARMATURE" and getattr(obj.data, "bones", None)]
    return sorted(armatures, key=lambda obj: (not obj.users_scene, obj.library is not None, obj.name))


def _bindings(action: Action) -> list[Binding]:
    return [Binding(action, slot) for slot in curves.slots(action)]


def _binding_of(player: AnimData | NlaStrip | None) -> Binding | None:
    if not player or not player.action or (curves.SLOTTED and not curves.slot_of(player)):
        return None
    return Binding(player.action, curves.slot_of(player))


def _stashed(obj: Object) -> Iterator[tuple[str, Binding]]:
    for track in obj.animation_data.nla_tracks if obj.animation_data else ():
        yield from ((track.name, binding) for strip in track.strips if (binding := _binding_of(strip)))


def _by_track(objects: Iterable[Object]) -> dict[str, Bindings]:
    animations: dict[str, Bindings] = defaultdict(dict)
    for obj in objects:
        for track, binding in _stashed(obj):
            animations[track][obj] = binding
    return animations


def _users() -> dict[Binding, Object]:
    """For each binding that is in use, the object that plays it, else one that has it on a track."""
    objects = sorted(bpy.data.objects, key=lambda obj: (obj.library is None, obj.type == "ARMATURE"))
    stashed = {binding: obj for obj in objects for _, binding in _stashed(obj)}
    return stashed | {binding: obj for obj in objects if (binding := _binding_of(obj.animation_data))}


def _named_object(binding: Binding) -> Object | None:
    return bpy.data.objects.get(binding.slot.name_display) if binding.slot else None


def _owner(binding: Binding, users: dict[Binding, Object], armatures: list[Object]) -> Object | None:
    """Find the object that a binding was made for: its user, or else the armature that has most of its bones."""
    if not binding.bones:
        return (users.get(binding) or _named_object(binding)) if binding.curves else None

    def shared(obj: Object) -> int:
        return len(binding.bones.intersection(obj.pose.bones.keys())) if obj.pose else 0

    if (user := users.get(binding)) and shared(user):
        return user
    named = _named_object(binding)
    best = max(
        armatures, key=lambda obj: (shared(obj), obj == named, binding.action.name.startswith(obj.name)), default=None
    )
    return best if best and 2 * shared(best) >= len(binding.bones) else None


def _with_unique_names(performances: list[Performance]) -> list[Performance]:
    names = mending.unique(each.name for each in performances)
    return [replace(each, name=name) for each, name in zip(performances, names, strict=True)]
