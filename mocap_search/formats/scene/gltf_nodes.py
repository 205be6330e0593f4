"""Read the nodes, skins and animations of a glTF document, laid out as Blender's importer lays them out."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, length, unit
from ...motion import Take, matrices, quaternions
from .. import limits, mending
from . import nodes, rules
from .bones import Bones
from .nodes import Animation, Keys, Rig, Scene, Transforms, require

_Fields = dict[str, Any]
_PATHS = {"translation": 3, "rotation": 4, "scale": 3}
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_Y_TO_Z = quaternions.from_axis_angle(np.eye(3)[0], np.pi / 2)
_SHORTEST_BONE = 0.004


def takes(fields: _Fields, buffer: Callable[[int], bytes]) -> list[Take]:
    """Read the takes of a document that `gltf.motion_only` has checked. Raises NeedsBlender."""
    with nodes.or_blender():
        require("extensionsRequired" not in fields, "compressed keys")
        file = _File(fields, buffer)
        return nodes.takes(file.scene(), file.animations())


class _File:
    def __init__(self, fields: _Fields, buffer: Callable[[int], bytes]) -> None:
        self.fields, self.buffer, self.array = fields, cache(buffer), cache(self._array)
        self.nodes: list[_Fields] = [*fields["nodes"], {}]
        self.root = len(self.nodes) - 1
        self.children = [node.get("children", []) for node in self.nodes]
        self.parents = [self.root] * self.root + [-1]
        for parent, children in enumerate(self.children):
            for child in children:
                self.parents[child] = parent
        self.children[self.root] = [node for node, parent in enumerate(self.parents) if parent == self.root]
        self.bones, self.armatures = self._bones_and_armatures()
        self.is_object = np.isin(np.arange(len(self.nodes)), list(self.bones), invert=True)

    def _array(self, index: int) -> Floats:
        """An accessor's values (count, width)."""
        accessor = self.fields["accessors"][index]
        require("sparse" not in accessor, "a sparse accessor")
        view, kind = (
            self.fields["bufferViews"][accessor["bufferView"]],
            np.dtype(_COMPONENTS[accessor["componentType"]]),
        )
        shape, start = (accessor["count"], _WIDTHS[accessor["type"]]), view.get("byteOffset", 0)
        strides = view.get("byteStride") or shape[1] * kind.itemsize, kind.itemsize
        require(strides[0] >= shape[1] * kind.itemsize, "overlapping values")
        data = memoryview(self.buffer(view["buffer"]))[start : start + view["byteLength"]]
        require(len(data), "no data")  # numpy checks the bounds of any buffer but an empty one.
        values: Floats = np.ndarray(shape, kind, data, accessor.get("byteOffset", 0), strides)
        if kind.kind != "f" and accessor.get("normalized"):
            return np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def _bones_and_armatures(self) -> tuple[set[int], dict[int, str]]:
        """A skin's armature is the node above all its joints, and every node from there to a joint is a bone."""
        bones: set[int] = set()
        armatures = {}
        for skin in self.fields.get("skins", []):
            members = [*skin["joints"], *([skin["skeleton"]] if "skeleton" in skin else [])]
            require(0 <= min(members) <= max(members) < self.root, "a joint that is no node")
            paths = [nodes.lineage(self.parents, node) for node in members]
            shared = [level[0] for level in zip(*paths, strict=False) if len(set(level)) == 1]
            depth = len(shared) - (shared[-1] in skin["joints"])
            armatures[shared[depth - 1]] = skin.get("name") or "Armature"
            bones.update(node for path in paths[: len(skin["joints"])] for node in path[depth:])
        return bones, {node: name for node, name in armatures.items() if node not in bones}

    def _in_blenders_axes(self, path: str, members: Any, values: Floats) -> Floats:
        """Convert local values (..., members, width). An object's own axes become Z up, and a bone keeps its own."""
        own: Bools = self.is_object[members]
        hangs: Bools = self.is_object[np.take(self.parents, members)]
        if path == "translation":
            values[..., hangs, :] = values[..., hangs, :][..., [0, 2, 1]] * [1, -1, 1]
        elif path == "scale":
            values[..., own, :] = values[..., own, :][..., [0, 2, 1]]
        else:
            values[..., hangs, :] = quaternions.multiply(_Y_TO_Z, values[..., hangs, :])
            values[..., own, :] = quaternions.multiply(values[..., own, :], quaternions.inverse(_Y_TO_Z))
        return values

    def scene(self) -> Scene:
        defaults = Transforms(
            np.array([node.get("translation") or (0, 0, 0) for node in self.nodes], float),
            _ordered(np.array([node.get("rotation") or (0, 0, 0, 1) for node in self.nodes], float)),
            np.array([node.get("scale") or (1, 1, 1) for node in self.nodes], float),
        )
        if given := [index for index, node in enumerate(self.nodes) if "matrix" in node]:
            columns = np.array([self.nodes[index]["matrix"] for index in given], float).reshape(len(given), 4, 4)
            for values, part in zip(defaults, matrices.decomposed(columns.swapaxes(1, 2)), strict=True):
                values[given] = part
        require(np.abs(np.hstack(defaults)).max() <= limits.MAGNITUDE, "a value that is not finite")
        require(length(defaults.rotations).min() > 0.5, "a rotation of length 0")
        names = [
            node.get("name") or self.armatures.get(index) or f"Node_{index}" for index, node in enumerate(self.nodes)
        ]
        objects = [node for node in nodes.depth_first(self.children, self.root) if node not in self.bones]
        objects[:0] = [self.root] * (self.root in self.armatures)
        for node, name in zip(objects, nodes.numbered([names[node] for node in objects]), strict=True):
            names[node] = name
        rest, everything = self._bind_pose(defaults), range(len(self.nodes))
        defaults, rest = (
            Transforms(
                *(self._in_blenders_axes(path, everything, part) for path, part in zip(_PATHS, each, strict=True))
            )
            for each in (defaults, rest)
        )
        rigs = [self._armature(node, names, rest, defaults.scales[node].max()) for node in self.armatures]
        # An armature at the root has every other node below it.
        empties = set() if self.root in self.armatures else set(range(self.root)) - self.bones - set(self.armatures)
        return Scene(names, self.parents, defaults, rules.GLTF_RATE, rigs, empties, {})

    def _bind_pose(self, defaults: Transforms) -> Transforms:
        """Local transforms without scale: from the inverse bind matrices where a bone and its parent have them."""
        inverse = {self.root: np.eye(4)}
        for skin in self.fields.get("skins", []):
            if "inverseBindMatrices" in skin:
                if (top := skin.get("skeleton")) is not None:
                    inverse.setdefault(self.parents[top] if top in skin["joints"] else top, np.eye(4))
                given = self.array(skin["inverseBindMatrices"])[: len(skin["joints"])]
                inverse.update(zip(skin["joints"], given.reshape(-1, 4, 4).swapaxes(1, 2), strict=True))
        rest = Transforms(defaults.translations.copy(), defaults.rotations.copy(), np.ones_like(defaults.scales))
        if bound := [bone for bone in self.bones if bone in inverse and self.parents[bone] in inverse]:
            own, above = (
                np.array([inverse[node] for node in each], float) for each in (bound, np.take(self.parents, bound))
            )
            local = above @ np.linalg.inv(own)
            require((np.linalg.det(local) > 0).all() and np.isfinite(local).all(), "a mirrored bind pose")
            rest.rotations[bound], rest.translations[bound] = matrices.rigid(local)
        return rest

    def _armature(self, top: int, names: list[str], rest: Transforms, scale: float) -> Rig:
        bones, above = nodes.depth_first(self.children, top, self.bones), nodes.lineage(self.parents, top)
        require(self.bones.isdisjoint(above), "an armature on a bone")
        require(scale > 0, "a mirrored armature")
        parents, distances = nodes.parents_within(self.parents, bones), length(rest.translations).tolist()
        lengths: dict[int, float] = {}
        for bone in bones:
            ends = [distances[child] for child in self.children[bone] if child in self.bones]
            own = distances[bone] if distances[bone] > _SHORTEST_BONE else 1
            lengths[bone] = min(
                (end for end in ends if end > _SHORTEST_BONE), default=lengths.get(self.parents[bone], own)
            )
        pose = matrices.to_world(parents, rest.matrices(bones))
        sizes = np.array(list(lengths.values())) / scale
        return Rig(
            Bones(nodes.numbered([names[bone] for bone in bones]), parents, pose, sizes, names[top]), bones, above
        )

    def animations(self) -> Iterator[Animation]:
        names = mending.unique(animation["name"] for animation in self.fields["animations"])
        nodes.require_kept(names)
        for name, animation in zip(names, self.fields["animations"], strict=True):
            samplers: dict[str, dict[int, _Fields]] = {path: {} for path in _PATHS}
            for channel in animation["channels"]:
                target = channel["target"]
                require(0 <= target["node"] < self.root, "keys for no node")
                samplers[target["path"]].setdefault(target["node"], animation["samplers"][channel["sampler"]])
            translations, rotations, scales = (self._keys(path, samplers[path]) for path in _PATHS)
            yield Animation(name, (translations, rotations, scales))

    def _keys(self, path: str, samplers: dict[int, _Fields]) -> Keys:
        kinds = [sampler.get("interpolation", "LINEAR") for sampler in samplers.values()]
        require(set(kinds) <= {"LINEAR", "STEP"}, "cubic splines")
        inputs = {sampler["input"]: self.array(sampler["input"])[:, 0] for sampler in samplers.values()}
        require(all(len(each) and (each[1:] > each[:-1]).all() for each in inputs.values()), "keys out of order")
        seconds = np.unique(np.concatenate([[], *inputs.values()]))
        require(len(seconds) * len(samplers) <= limits.BONE_FRAMES, "too many keys")
        rows = {index: np.searchsorted(seconds, each) for index, each in inputs.items()}
        values = np.zeros((len(seconds), len(samplers), _PATHS[path]), np.float32)
        keyed = np.zeros(values.shape[:2], bool)
        for column, sampler in enumerate(samplers.values()):
            at, given = rows[sampler["input"]], self.array(sampler["output"])
            require(given.shape == (len(at), _PATHS[path]), "not one value for each key")
            values[at, column], keyed[at, column] = given, True
        values = mending.usable(values)
        if path == "rotation":
            require(not (length(values)[keyed] < 1e-6).any(), "a rotation of length 0")
            values = _ordered(values)
        members = np.array(list(samplers), np.intp)
        values = self._in_blenders_axes(path, members, values)
        return Keys(
            members, seconds * rules.GLTF_RATE, values, keyed, np.array([each == "STEP" for each in kinds], bool)
        )


def _ordered(rotations: Floats) -> Floats:
    """Convert glTF's x, y, z, w."""
    return unit(rotations.take([3, 0, 1, 2], axis=-1))
