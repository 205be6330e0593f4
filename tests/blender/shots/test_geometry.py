"""Paths and shapes are read in the world, as Blender shows them."""

import bpy
import numpy as np
import pytest

from mocap_search.blender.shots import geometry
from tools.fixtures.sets import block, curve, empty

SQUARE = [(0, 0, 0), (2, 0, 0), (2, 2, 1), (0, 2, 0)]


def test_every_kind_of_curve_is_read_from_its_first_point_without_its_thickness(scene):
    parent, lines = empty("Parent", (5, 0, 0), turn=np.pi / 2), {}
    parent.scale, parent.hide_viewport = (2, 2, 2), True
    for kind in ("POLY", "BEZIER", "NURBS"):
        for cyclic in (False, True):
            path = curve(SQUARE, kind)
            path.parent, path.location, path.hide_viewport = parent, (0, 1, 0), True
            path.data.bevel_depth, path.data.splines[0].use_cyclic_u = 0.3, cyclic
            path.modifiers.new("Thick", "SOLIDIFY")
            with geometry.read_set(scene, 1) as reader:
                (lines[kind, cyclic],) = reader.lines(path)
    corners = np.array([(3, 0, 0), (3, 4, 0), (-1, 4, 2), (-1, 0, 0)])
    for (kind, cyclic), line in lines.items():
        assert line[-1] == pytest.approx(line[0] if cyclic else corners[-1], abs=1e-4)
        gaps = np.linalg.norm(line[:, None] - corners, axis=-1)
        assert gaps[0].argmin() == 0 and list(gaps.argmin(axis=0))[1:] == sorted(gaps.argmin(axis=0)[1:])
        assert gaps.min(axis=0).max() < (2.1 if kind == "NURBS" else 1e-4)
    assert path.hide_viewport and (len(bpy.data.objects), len(bpy.data.curves), len(bpy.data.scenes)) == (7, 6, 1)


def test_a_shape_has_its_modifiers_children_and_instances_at_the_frame_asked_for(scene):
    seat = block("Seat", (0, 0, 0.25), (0.5, 0.5, 0.5))
    seat.modifiers.new("Row", "ARRAY")
    block("Back", (0, 0, 1), (0.1, 0.1, 0.2)).parent = seat
    chairs = bpy.data.collections.new("Chairs")
    for part in (seat, *seat.children):
        chairs.objects.link(part)
    copy = empty("Copy", (0, 0, 0))
    copy.instance_type, copy.instance_collection = "COLLECTION", chairs
    for frame, y in ((1, 0), (20, 4)):
        copy.location.y = y
        copy.keyframe_insert("location", frame=frame)
    with geometry.read_set(scene, 20) as reader:
        for obj, y in ((seat, 0), (copy, 4)):
            triangles = reader.triangles(obj)
            assert len(triangles) == 36 and triangles.max(axis=(0, 1)) == pytest.approx((0.75, y + 0.25, 1.35))
    assert scene.frame_current == 1
