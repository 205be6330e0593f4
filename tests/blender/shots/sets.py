"""Paths, marks and props."""

import bmesh
import bpy
from mathutils import Matrix


def _linked(name, data, place=(0, 0, 0), turn=0):
    obj = bpy.data.objects.new(name, data)
    obj.location, obj.rotation_euler.z = place, turn
    bpy.context.scene.collection.objects.link(obj)
    return obj


def empty(name, place, turn=0):
    return _linked(name, None, place, turn)


def block(name, place, size):
    mesh, cube = bpy.data.meshes.new(name), bmesh.new()
    bmesh.ops.create_cube(cube, size=1, matrix=Matrix.Diagonal((*size, 1)))
    cube.to_mesh(mesh)
    return _linked(name, mesh, place)


def curve(points, kind="BEZIER", name="Path"):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions, spline = "3D", data.splines.new(kind)
    own = spline.bezier_points if kind == "BEZIER" else spline.points
    own.add(len(points) - 1)
    for point, place in zip(own, points, strict=True):
        point.co = place if kind == "BEZIER" else (*place, 1)
        if kind == "BEZIER":
            point.handle_left_type = point.handle_right_type = "AUTO"
    spline.use_endpoint_u = True
    return _linked(name, data)
