"""The nodes of a Collada scene, their transforms, and which of them are bones."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np

from ....arrays import Floats, unit
from ....errors import MocapError
from ....motion import kinematics, matrices, quaternions
from ... import limits, mending
from .. import nodes
from ..bones import Bones, bind_pose, to_blender_axes
from .curves import Curve
from .document import AGAIN, Document, names_of, number_of, values_of

WIDTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3}
_MOST_NODES, _FEWEST_KEYED = 100_000, 8


class Tree:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.elements: list[Element] = []
        self.parents: list[int] = []
        chosen = document.root.find("scene/instance_visual_scene")
        scene = None if chosen is None else document.find("visual_scene", chosen.get("url"))
        self.scene = next(
            (each for each in (scene, document.root.find("*/visual_scene")) if each is not None), Element("")
        )
        self._add(self.scene, -1, 0)
        self.by_id = {element.get("id"): node for node, element in enumerate(self.elements)}
        asset = document.root.find("asset/unit")
        metres = None if asset is None else number_of(asset.get("meter"))
        up = (document.root.findtext("asset/up_axis") or "").strip()[:1].upper()
        self._conversion = to_blender_axes(up, metres if metres and metres > 0 else 1.0)

    def _add(self, element: Element, parent: int, depth: int) -> None:
        limits.check_bones(0, depth)
        for each in element:
            child = self._document.find("node", each.get("url")) if each.tag == "instance_node" else each
            if child is not None and child.tag == "node":
                if len(self.elements) == _MOST_NODES:
                    raise MocapError(f"it has more than {_MOST_NODES:,} nodes, the limit. Export the character alone.")
                self.elements.append(child)
                self.parents.append(parent)
                self._add(child, len(self.elements) - 1, depth + 1)

    def drives(self, curve: Curve) -> Element | None:
        """The transform that a curve drives, if it is one of this scene's."""
        own = self.elements[self.by_id[curve.node]] if curve.node in self.by_id else ()
        return next((each for each in own if each.tag in WIDTHS and each.get("sid") == curve.transform), None)

    @cached_property
    def bind(self) -> dict[int, Floats]:
        """The inverse bind matrix of each node that a skin uses."""
        found: dict[int, Floats] = {}
        for instance in self.scene.iter("instance_controller"):
            controller = self._document.find("controller", instance.get("url"))
            if controller is None or (joints := controller.find("skin/joints")) is None:
                continue
            sources = self._document.inputs(joints)
            inverse = values_of(sources.get("INV_BIND_MATRIX", joints).find("float_array"))
            roots = {
                self.by_id.get((each.text or "").strip().removeprefix("#")) for each in instance.findall("skeleton")
            }
            named, names = self._by_name(roots), names_of(sources.get("JOINT"))
            if inverse.size == 16 * len(names):
                found |= {
                    named[name]: each
                    for name, each in zip(names, inverse.reshape(-1, 4, 4), strict=True)
                    if name in named
                }
        return found

    @cached_property
    def _by_any_name(self) -> dict[str | None, int]:
        return {element.get(key): node for key in ("name", "sid", "id") for node, element in enumerate(self.elements)}

    def _by_name(self, roots: set[int | None]) -> Mapping[str | None, int]:
        """A skin names a joint by its `sid` below the skeleton's roots, or else in any way."""
        below = {}
        for root in (root for root in roots if root is not None):
            for node in range(root, len(self.elements)):  # A node's descendants follow it.
                if node > root and self.parents[node] < root:
                    break
                below[self.elements[node].get("sid")] = node
        return ChainMap(below, self._by_any_name)

    def members(self, keyed: Iterable[int]) -> list[int]:
        """The joints and all nodes above them. In a file that marks none, a body's worth of keyed nodes counts."""
        joints = {node for node, element in enumerate(self.elements) if element.get("type") == "JOINT"} | set(self.bind)
        if not joints and len(joints := set(keyed)) < _FEWEST_KEYED:
            return []
        return list(kinematics.with_ancestors(np.array(self.parents), joints).tolist())

    def bones(self, members: list[int]) -> Bones:
        """Describe nodes as bones, at their bind pose where they have one."""
        limits.check_bones(len(members))
        parents = nodes.parents_within(self.parents, members)
        bound = {bone: self.bind[node] for bone, node in enumerate(members) if node in self.bind}
        bind = {
            bone: self._conversion @ np.linalg.inv(each)
            for bone, each in bound.items()
            if abs(np.linalg.det(each)) > 1e-30
        }
        rest = bind_pose(parents, self._local(members, {}, np.zeros(1))[0], bind)
        elements = [self.elements[node] for node in members]
        names = (
            each.get("name") or each.get("id") or each.get("sid") or f"Node_{node}"
            for each, node in zip(elements, members, strict=True)
        )
        return Bones(mending.unique(names), parents, rest, np.zeros(len(members)), None)

    def world(self, members: list[int], curves: Mapping[Element, Sequence[Curve]], seconds: Floats) -> Floats:
        """Evaluate matrices (seconds, members, 4, 4) in Blender's axes."""
        return matrices.to_world(nodes.parents_within(self.parents, members), self._local(members, curves, seconds))

    def _local(self, members: list[int], curves: Mapping[Element, Sequence[Curve]], seconds: Floats) -> Floats:
        local = np.empty((len(seconds), len(members), 4, 4))
        for column, node in enumerate(members):
            product = self._conversion if self.parents[node] < 0 else np.eye(4)
            for transform in self.elements[node]:
                if transform.tag in WIDTHS:
                    product = product @ _matrices(transform.tag, _values(transform, curves.get(transform, ()), seconds))
            local[:, column] = product
        return local


def _values(transform: Element, curves: Sequence[Curve], seconds: Floats) -> Floats:
    width = WIDTHS[transform.tag]
    values = np.tile(values_of(transform, width), (len(seconds) if curves else 1, 1))
    # The standard has a matrix's row first, and 3ds Max's exporter its column. The translation shows which.
    row_first = any(curve.index[1:] == (3,) and curve.index[0] < 3 and curve.values.any() for curve in curves)
    for curve in curves:
        if not curve.index:
            values[:] = curve.at(seconds, width)
            continue
        first, *second = curve.index
        if (place := (4 * first + second[0] if row_first else 4 * second[0] + first) if second else first) >= width:
            raise MocapError(
                f"it has keys for {curve.target[:100]!r}, which a <{transform.tag}> does not have. {AGAIN}"
            )
        values[:, place] = curve.at(seconds, 1)[:, 0]
    return values


def _matrices(tag: str, values: Floats) -> Floats:
    result = np.tile(np.eye(4), (len(values), 1, 1))
    if tag == "matrix":
        result[:, :3] = values.reshape(-1, 4, 4)[:, :3]
    elif tag == "translate":
        result[:, :3, 3] = values
    elif tag == "scale":
        result[:, :3, :3] *= values[:, None]
    else:
        result[:, :3, :3] = quaternions.to_matrix(
            quaternions.from_axis_angle(unit(values[:, :3]), np.radians(values[:, 3]))
        )
    return result
