"""Lay out the models of a binary FBX file as armatures and objects, as the importer of Blender 4.5 does."""

import numpy as np

from ....arrays import Bools, Floats, Ints, length
from ....motion import matrices, quaternions
from ... import limits
from .. import nodes
from ..bones import Bones
from ..nodes import Rig, Scene, Transforms, require
from .objects import SCENE, Id, Objects, class_of, name_of
from .records import Record, named, unpacked

PARTS = (b"Lcl Translation", b"Lcl Rotation", b"Lcl Scaling")
_VECTORS = (*PARTS, b"PreRotation", b"PostRotation")
_PIVOTS = (
    "RotationPivot",
    "RotationOffset",
    "ScalingPivot",
    "ScalingOffset",
    "GeometricTranslation",
    "GeometricRotation",
)
_CHOICES = (b"RotationOrder", b"RotationActive", b"InheritType")
_OF_MODEL = named(*(name.decode() for name in (*_VECTORS, *_CHOICES)), *_PIVOTS, "GeometricScaling")
_AXES = ("CoordAxis", "FrontAxis", "UpAxis")
_SETTINGS = named(*_AXES, *(f"{axis}Sign" for axis in _AXES), "UnitScaleFactor", "TimeMode", "CustomFrameRate")
_ORDERS = ("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX")
_RATES = (30, 120, 100, 60, 50, 48, 30, 30, 29.97, 29.97, 25, 24, 1000, 23.976, None, 96, 72, 59.94)
"""By `TimeMode`. The file states the custom one."""
_BONES = (b"LimbNode", b"Limb", b"Root")
_OWN_SCALE_ONLY = 2
"""The `InheritType` of Maya's segment scale compensation."""
_SHORTEST_BONE, _TOUCHING, _SAME = 0.01, 1e-4, 1e-3


class Models:
    """The file's models as nodes. Node 0 is the scene's root, which converts the axes and the unit."""

    def __init__(self, objects: Objects) -> None:
        self.objects = objects
        self._read_tree()
        self.odd: dict[int, str] = {}
        self._read_properties()
        settings = objects.sections[b"GlobalSettings"].properties(_SETTINGS)
        settings_values = {name.decode(): values[0] for name, values in settings.items()}
        conversion = _conversion(settings_values)
        self._defaults = self.transforms(np.arange(len(self.parents)), self.values.swapaxes(0, 1)[:3])
        for values, part in zip(self._defaults, matrices.decomposed(conversion), strict=True):
            values[0] = part
        self._local = self._defaults.matrices(slice(None))
        self._world = matrices.to_world(np.array(self.parents), self._local)
        self._poses = self._read_poses(conversion)
        self._bind = {
            node: matrix for pose in (*self._poses, self._read_clusters(conversion)) for node, matrix in pose.items()
        }
        self.corrections: dict[int, Floats] = {}
        """The matrix that a bone's keys are multiplied by, where its rest pose in Blender is not its bind pose."""
        self.connected: set[int] = set()
        """The bones that start where their parent ends. Blender ignores their translation."""
        armatures = [self._armature(top, bones) for top, bones in self._armatures().items()]
        self.check_scales(np.arange(len(self.parents)), self.values[None, :, 2])
        taken = {node for rig in armatures for node in (rig.top, *rig.nodes)}
        empties = {node for node, kind in enumerate(self.kinds) if node and kind not in (b"Camera", b"Light")} - taken
        self.scene = Scene(
            self.names, self.parents, self._defaults, _rate(settings_values), armatures, empties, self.odd
        )

    def _read_tree(self) -> None:
        models = self.objects.of_kind[b"Model"]
        require(self.objects.connections or not models, "connections of an unknown form")
        above = {
            one: other
            for one, other, name in self.objects.connections
            if one in models and other in models and not name
        }
        ids = [SCENE, *models]
        places = {each: place for place, each in enumerate(ids)}
        below: list[list[int]] = [[] for _ in ids]
        for each in models:
            below[places[above.get(each, SCENE)]].append(places[each])
        require(SCENE not in models, "a model numbered 0")
        ordered = [ids[place] for place in nodes.depth_first(below, 0)]
        require(len(ordered) == len(models), "a loop of models")
        self.nodes: dict[Id, int] = {each: node for node, each in enumerate([SCENE, *ordered])}
        self._records = [models[each] for each in ordered]
        self.parents = [-1, *(self.nodes[above.get(each, SCENE)] for each in ordered)]
        self.children = [[self.nodes[ids[child]] for child in below[places[each]]] for each in self.nodes]
        self.names = ["Armature", *map(name_of, self._records)]
        self.kinds = [b"", *map(self._kind, ordered)]

    def _kind(self, model: Id) -> bytes:
        if self.objects.connected(model, b"Geometry"):
            return b"Mesh"
        return next(map(class_of, self.objects.connected(model, b"NodeAttribute").values()), b"")

    def _read_properties(self) -> None:
        template = {name: [0.0] * 3 for name in _VECTORS} | {PARTS[2]: [1.0] * 3} | {name: [0] for name in _CHOICES}
        template[b"RotationActive"] = [1]
        for record in self.objects.find(b"Definitions", b"ObjectType"):
            if record.values() == [b"Model"]:
                template |= record.properties(_OF_MODEL)
        own = [{}, *(record.properties(_OF_MODEL) for record in self._records)]
        found = [template | each for each in own]
        self.values = np.array([[each[name] for name in _VECTORS] for each in found], float).reshape(len(own), 5, 3)
        """(nodes, 5, 3): each of `_VECTORS`."""
        require(np.abs(self.values).max() <= limits.MAGNITUDE, "a value that is not finite")
        self._orders, active, inherits = np.array([[each[name][0] for each in found] for name in _CHOICES], int)
        self._compensates = inherits == _OWN_SCALE_ONLY
        turned = self.values[:, 3:].any(axis=(1, 2)) | (self._orders != 0)
        self._mark(turned & (active == 0) | (self._orders < 0) | (self._orders >= len(_ORDERS)), "an unusual rotation")
        self._mark(
            [kind in (b"Mesh", b"Camera", b"Light") for kind in self.kinds], "a mesh, camera or light as a joint"
        )
        neutral = dict.fromkeys((name.encode() for name in _PIVOTS), 0) | {b"GeometricScaling": 1}
        shifts = [[value - neutral[name] for name in each.keys() & neutral for value in each[name]] for each in own]
        self._mark([max(map(abs, each), default=0) > 1e-6 for each in shifts], "a pivot")

    def _mark(self, flags: object, why: str) -> None:
        self.odd.update(dict.fromkeys(np.flatnonzero(np.asarray(flags)).tolist(), why))

    def check_scales(self, members: Ints, scales: Floats) -> None:
        """Leave to Blender the nodes that ignore a scale of their parent, from `scales` (times, members, 3)."""
        if self._compensates.any():
            scaled = members[(np.abs(scales - 1) > _SAME).any(axis=(0, 2))]
            self._mark(self._compensates & np.isin(self.parents, scaled), "scale compensation")

    def transforms(self, members: Ints, values: Floats) -> Transforms:
        """Convert the translations, angles and scales (3, ..., members, 3) of some nodes."""
        translations, degrees, scales = values
        orders = self._orders[members] % len(_ORDERS)
        rotations = _turned(degrees, _ORDERS[0])
        for order in set(orders.tolist()) - {0}:
            rotations[..., orders == order, :] = _turned(degrees[..., orders == order, :], _ORDERS[order])
        before, after = self.values[members, 3].astype(values.dtype), self.values[members, 4].astype(values.dtype)
        if (some := before.any(axis=1)).any():
            rotations[..., some, :] = quaternions.multiply(_turned(before[some], "XYZ"), rotations[..., some, :])
        if (some := after.any(axis=1)).any():
            undo = quaternions.inverse(_turned(after[some], "XYZ"))
            rotations[..., some, :] = quaternions.multiply(rotations[..., some, :], undo)
        return Transforms(translations.copy(), rotations, scales.copy())

    def _read_poses(self, conversion: Floats) -> list[dict[int, Floats]]:
        poses = []
        for pose in self.objects.of_kind[b"Pose"].values():
            if class_of(pose) == b"BindPose":
                entries = {next(each.find(b"Node")).values()[0]: each for each in pose.find(b"PoseNode")}
                found = {
                    self.nodes.get(number.to_bytes(8, "little", signed=True)): each for number, each in entries.items()
                }
                poses.append({node: conversion @ _matrix(each, b"\6Matrix") for node, each in found.items() if node})
        return poses

    def _read_clusters(self, conversion: Floats) -> dict[int, Floats]:
        """The world matrix at which each bone was bound to a skin. A later skin overrides an earlier one."""
        clusters = {
            self.nodes[bone]: cluster
            for skin in self.objects.of_kind[b"Deformer"]
            for each, cluster in self.objects.connected(skin, b"Deformer").items()
            for bone in self.objects.connected(each, b"Model")
        }
        return {node: conversion @ _matrix(cluster, b"\rTransformLink") for node, cluster in clusters.items()}

    def _armatures(self) -> dict[int, list[int]]:
        """The highest node that is a `Root` or carries a bone is an armature, with every bone below it."""
        bones = {node for node, kind in enumerate(self.kinds) if kind in _BONES}
        for node in reversed(range(1, len(self.parents))):  # The nodes between bones become bones too.
            if node in bones:
                bones.add(self.parents[node])
        armatures: dict[int, list[int]] = {}
        taken: set[int] = set()
        for node, kind in enumerate(self.kinds):
            carries = any(self.kinds[child] in _BONES[:2] for child in self.children[node])
            if (
                node not in taken
                and (kind == b"Root" or carries)
                and (below := nodes.depth_first(self.children, node, bones))
            ):
                armatures[node] = below
                taken.update(below)
        return armatures

    def _armature(self, top: int, bones: list[int]) -> Rig:
        parents, above = nodes.parents_within(self.parents, bones), [self.parents[bone] for bone in bones]
        bind, parent_bind = (
            np.array([self._bind.get(node, self._world[node]) for node in each]) for each in (bones, above)
        )
        local_bind = np.linalg.inv(parent_bind) @ bind
        is_bound = np.array([bone in self._bind for bone in bones])
        distances = length(np.where(is_bound[:, None], local_bind[:, :3, 3], self._local[bones, :3, 3]))
        counts, sums = (np.bincount(parents + 1, each, len(bones) + 1)[1:] for each in (None, distances))
        lengths = np.maximum(sums / np.maximum(counts, 1), _SHORTEST_BONE)
        lengths = np.where(counts, lengths, np.where(parents < 0, 1, lengths[parents]))

        placement = next((pose[top] for pose in self._poses if top in pose), self._world[top])
        rest: Floats = np.matmul(np.linalg.inv(placement), bind)
        rest[:, :3, :3] /= np.linalg.norm(rest[:, :3, :3], axis=1, keepdims=True)
        loose = (counts == 0) & ~is_bound  # Such an end bone follows its parent's bind pose.
        rest[loose] = (np.concatenate([rest, [np.eye(4)]])[parents] @ self._local[bones])[loose]
        turns, places = matrices.rigid(rest)
        rest = matrices.composed(places, turns, np.ones(3))
        local_rest = np.linalg.inv(np.concatenate([rest, [np.eye(4)]])[parents]) @ rest
        tails = np.outer(lengths[parents], [0, 1, 0])
        apart = self._world[above, :3, :3] @ (self._local[bones, :3, 3] - tails)[..., None]
        connected = (parents >= 0) & (
            np.maximum(length(local_rest[:, :3, 3] - tails), length(apart[..., 0])) < _TOUCHING
        )
        self._pose(np.array(bones), local_rest, local_rest @ np.linalg.inv(local_bind), is_bound, connected)
        names = nodes.numbered([self.names[bone] for bone in bones])
        return Rig(Bones(names, parents, rest, lengths, self.names[top]), bones, nodes.lineage(self.parents, top))

    def _pose(self, bones: Ints, rest: Floats, corrections: Floats, is_bound: Bools, connected: Bools) -> None:
        """Note how Blender poses bones, given their local rest matrices and what turns their bind pose into those."""
        local = np.where(is_bound[:, None, None], corrections @ self._local[bones], rest)
        local[connected, :3, 3] = rest[connected, :3, 3]
        for values, part in zip(self._defaults, matrices.decomposed(local), strict=True):
            values[bones] = part
        self.connected.update(bones[connected].tolist())
        squares = corrections[:, :3, :3].swapaxes(1, 2) @ corrections[:, :3, :3]
        is_plain = np.abs(squares / squares[:, :1, :1] - np.eye(3)).max(axis=(1, 2)) < 2 * _SAME
        self.odd.update(dict.fromkeys(bones[~is_plain].tolist(), "an uneven scale in the bind pose"))
        errors = np.abs(corrections - np.eye(4))
        differs = (errors[:, :3, :3].max(axis=(1, 2)) > 1e-5) | (
            errors[:, :3, 3].max(axis=1) > 1e-5 * np.abs(rest[:, :3, 3]).max()
        )
        self.corrections.update(zip(bones[differs].tolist(), corrections[differs], strict=True))


def _turned(degrees: Floats, order: str) -> Floats:
    """Convert angles about X, Y and Z. The first axis of `order` is applied first."""
    return quaternions.from_euler(np.radians(degrees[..., ["XYZ".index(axis) for axis in order[::-1]]]), order[::-1])


def _matrix(record: Record, name: bytes) -> Floats:
    matrix = np.eye(4)
    matrix[:3] = unpacked(*record.packed_arrays(name)).reshape(4, 4).T[:3]
    return matrix


def _conversion(settings: dict[str, float]) -> Floats:
    """The matrix from the file's axes and unit to Blender's."""
    matrix = np.diag([0.0, 0.0, 0.0, 1.0])
    for row, (axis, sign) in enumerate(zip(_AXES, (1, -1, 1), strict=True)):
        matrix[row, :3][int(settings[axis])] = (
            sign * np.sign(settings[f"{axis}Sign"]) * settings.get("UnitScaleFactor", 1) / 100
        )
    require(0 < np.linalg.det(matrix) < np.inf, "left-handed axes")
    return matrix


def _rate(settings: dict[str, float]) -> float:
    """The rate as a Blender scene keeps it: a whole number over a 32-bit base."""
    rate = float(np.float32(_RATES[int(settings.get("TimeMode", 11))] or settings.get("CustomFrameRate", 24)))
    require(1 <= rate <= limits.FASTEST_RATE, "an unusable frame rate")
    return round(rate) / float(np.float32(round(rate) / rate))
