"""Render contact sheets: the source as a stick figure in the top row, and a character in each row below.

    python -m tools.bench.clips.sheets DATA MIXAMO.fbx OUT [--targets NAME ...] [--motions NAME ...]

Rigs that come with no skin get a box on each deform bone, its front painted, so that twist shows.
"""

from pathlib import Path

import bpy  # isort: skip - it provides bmesh
import bmesh
import numpy as np
from mathutils import Matrix, Vector

from mocap_search import blender, formats
from tools.bench.clips.cast import MOTIONS, TARGETS, Character, add_clip, load_character
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import measures

COLUMNS, CELL_WIDTH, CELL_HEIGHT = 8, 1.35, 2.15
SKIN, PAINT = (0.55, 0.6, 0.7, 1), (0.9, 0.3, 0.1, 1)
Shape = tuple[np.ndarray, list[tuple[int, ...]], list[int]]
"""Vertices, faces and each face's colour."""


def boxes(frames: list[Matrix]) -> Shape:
    mesh = bmesh.new()
    for frame in frames:
        bmesh.ops.create_cube(mesh, size=1, matrix=frame)
    faces = [tuple(vertex.index for vertex in face.verts) for face in (mesh.verts.index_update() or mesh.faces)]
    return np.array([vertex.co for vertex in mesh.verts]), faces, [number % 6 == 3 for number in range(len(faces))]


def box_between(start: Vector, end: Vector, width: float) -> Matrix:
    turn = (end - start).to_track_quat("Z", "Y")
    return Matrix.LocRotScale((start + end) / 2, turn, (width, width, (end - start).length))


def stick_figure(source: measures.Motion, frame: int) -> Shape:
    links = [*measures.LIMBS, ("upper_arm.L", "upper_arm.R"), ("thigh.L", "thigh.R"), ("hips", "head")]
    links += [(f"foot.{side}", f"toe.{side}") for side in "LR" if f"toe.{side}" in source.joints]
    vertices, faces, _ = boxes(
        [box_between(Vector(source[a][frame]), Vector(source[b][frame]), source.leg / 20) for a, b in links]
    )
    return vertices, faces, [1] * len(faces)


def skin(who: Character, standing: dict[str, Matrix]) -> Shape:
    graph, rig = bpy.context.evaluated_depsgraph_get(), who.rig
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.find_armature() == rig]
    if not meshes:
        frames = []
        for bone in rig.pose.bones:
            if bone.bone.use_deform and 0.03 < bone.length < 0.6:
                rest = standing[bone.name]
                box = box_between(rest.translation, rest @ Vector((0, bone.length, 0)), min(0.09, bone.length / 2))
                frames.append(rig.matrix_world @ bone.matrix @ rest.inverted() @ box)
        return boxes(frames)
    vertices, faces = [], []
    for obj in (obj.evaluated_get(graph) for obj in meshes if "LOD" not in obj.name or obj.name.endswith("LOD1")):
        faces += [tuple(len(vertices) + index for index in face.vertices) for face in obj.data.polygons]
        vertices += [obj.matrix_world @ vertex.co for vertex in obj.data.vertices]
    return np.array(vertices), faces, [0] * len(faces)


def in_cell(shape: Shape, motion: measures.Motion, frame: int, floor: float, view: float) -> Shape:
    """Scaled to an adult's height, over the cell's middle, and turned by `view` degrees from its first heading."""
    height = motion.leg + measures.size(motion["head"] - motion["hips"])[0]
    vertices = (
        (shape[0] - [*motion["hips"][frame, :2], floor])
        * 1.55
        / (height if height < 2.5 * motion.leg else 1.5 * height)
    )
    turn = np.array(Matrix.Rotation(np.radians(view - motion.headings[0]), 3, "Z"))
    return vertices @ turn.T, *shape[1:]


def render(rows: list[list[Shape]], path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, width, height = bpy.context.scene, len(rows[0]) * CELL_WIDTH, len(rows) * CELL_HEIGHT
    materials = [bpy.data.materials.new("colour") for _ in range(2)]
    for material, colour in zip(materials, (SKIN, PAINT), strict=True):
        material.use_nodes = True
        material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = colour
    floor = boxes([Matrix.LocRotScale((width / 2, 2, -0.006), None, (2 * width, 0.01, 0.012))])
    for row, shapes in enumerate(rows):
        for column, (vertices, faces, colours) in [(0, floor), *enumerate(shapes)]:
            mesh = bpy.data.meshes.new("cell")
            mesh.from_pydata(
                (vertices + np.array([(column + 0.5) * CELL_WIDTH, 0, -row * CELL_HEIGHT])).tolist(), [], faces
            )
            for material in materials:
                mesh.materials.append(material)
            mesh.polygons.foreach_set("material_index", np.array(colours, dtype=np.int32))
            scene.collection.objects.link(bpy.data.objects.new("cell", mesh))
    bpy.ops.object.camera_add(location=(width / 2, -30, CELL_HEIGHT - height / 2 - 0.1), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", max(width, height)
    bpy.ops.object.light_add(type="SUN", rotation=(1.1, 0, -0.6))
    bpy.context.object.data.energy, bpy.context.object.data.use_shadow = 3, False
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = (0.12, 0.12, 0.12)
    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = (
        "CYCLES",
        4,
        0,
        False,
    )
    scene.render.resolution_x, scene.render.resolution_y = round(140 * width), round(140 * height)
    scene.render.filepath, scene.view_settings.view_transform = str(path), "Standard"
    bpy.ops.render.render(write_still=True)


def main() -> None:
    parser = parser_for(__doc__)
    for name in ("data", "mixamo", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=TARGETS)
    parser.add_argument("--motions", nargs="+", choices=MOTIONS, default=list(MOTIONS))
    parser.add_argument("--view", type=float, default=50, help="degrees from the front")
    arguments = parser.parse_args()
    blender.register()
    sheets: dict[str, list[list[Shape]]] = {}
    for target in arguments.targets:
        who = load_character(target, arguments.data, arguments.mixamo, skinned=True)
        bpy.context.scene.frame_set(-500)
        standing = {bone.name: bone.matrix.copy() for bone in who.rig.pose.bones}
        for motion in arguments.motions:
            who.clear()
            strip = add_clip(arguments.data, motion, frame=1)
            frames = np.linspace(0, strip.frame_end - 1, COLUMNS + 2).astype(int)[1:-1].tolist()
            if motion not in sheets:
                source = measures.of_strip(formats.read(arguments.data / MOTIONS[motion][0])[0], strip)
                floor = min(source[f"foot.{side}"][:, 2].min() for side in "LR") - 0.08 * source.leg
                sheets[motion] = [[in_cell(stick_figure(source, f), source, f, floor, arguments.view) for f in frames]]
            played, row = who.motion(1, strip.frame_end), []
            for frame in frames:
                bpy.context.scene.frame_set(1 + frame)
                row.append(in_cell(skin(who, standing), played, frame, 0, arguments.view))
            sheets[motion].append(row)
    for motion, rows in sheets.items():
        render(rows, arguments.out.resolve() / f"{motion}.png")


if __name__ == "__main__":
    main()
    exit_at_once()
