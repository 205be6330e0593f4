"""Stage the README's shot on a mannequin, and render it as a moving picture. It needs ImageMagick.

python -m tools.build.shot_picture LIBRARY
"""

import subprocess
import tempfile
from pathlib import Path

import bpy  # isort: skip - it provides bmesh
import bmesh
from mathutils import Matrix, Vector

import mocap_search
from mocap_search import formats, starter
from tools.build.environment import ROOT
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import sets

_RADII = {
    "Hips": 0.11,
    "Spine": 0.11,
    "Neck": 0.04,
    "Head": 0.09,
    "UpLeg": 0.07,
    "Leg": 0.05,
    "Foot": 0.04,
    "Toe": 0.025,
}


def mannequin(folder: Path) -> bpy.types.Object:
    """Make the starter takes' skeleton the active armature, with a capsule on each bone."""
    formats.write_bvh(starter.make_take("wave", fps=1), folder / "mannequin.bvh")
    bpy.ops.import_anim.bvh(filepath=str(folder / "mannequin.bvh"), global_scale=0.01)
    rig = bpy.context.object
    rig.animation_data_clear()
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
        radius = next((size for name, size in _RADII.items() if name in bone.name), 0.038)
        shape = bmesh.new()
        bmesh.ops.create_uvsphere(shape, u_segments=12, v_segments=9, radius=radius)
        short = {"Head": 0.06}.get(bone.name, 0)
        for vertex in shape.verts:
            vertex.co.z -= bone.length - short if vertex.co.z < 0 else short
        shape.transform(Matrix.Rotation(-1.5708, 4, "X"))
        part = bpy.data.objects.new(bone.name, bpy.data.meshes.new(bone.name))
        shape.to_mesh(part.data)
        part.data.shade_smooth()
        part.parent, part.parent_type, part.parent_bone, part.color = rig, "BONE", bone.name, (0.9, 0.45, 0.15, 1)
        bpy.context.scene.collection.objects.link(part)
    return rig


def stage() -> None:
    """Dress the set, and give the active character its beats."""
    sets.curve([(-3.0, -1.9, 0), (-1.7, -1.6, 0), (-1.5, -0.2, 0), (-0.8, 0.4, 0)], name="In")
    sets.curve([(1.7, -0.6, 0), (1.9, -2.0, 0), (4.0, -2.9, 0), (6.5, -2.6, 0)], name="Out")
    sets.on_legs("Chair", (0.2, 1.5, 0), -0.3, (0.46, 0.44, 0.45), back=0.45).color = (0.45, 0.3, 0.2, 1)
    sets.on_legs("Table", (2.7, 1.0, 0), -0.6, (1.2, 0.7, 0.74)).color = (0.45, 0.3, 0.2, 1)
    sets.block("Box", (2.6, 0.85, 0.82), (0.16, 0.16, 0.16)).color = (0.1, 0.45, 0.9, 1)
    ops = bpy.ops.mocap_search
    ops.add_beat(words="walk", path="In")
    ops.add_beat(words="sit down", mark="Chair", contact="SEAT")
    ops.add_beat(words="get up")
    ops.add_beat(words="pick up", mark="Box", contact="HAND.R")
    ops.add_beat(words="run", path="Out")


def set_up_camera(place: Vector, target: Vector, size: tuple[int, int]) -> bpy.types.Object:
    """Add a floor and a camera, show the paths, and choose a quick way to render."""
    scene = bpy.context.scene
    sets.block("Floor", (0, 0, -0.05), (60, 60, 0.1)).color = (0.85, 0.85, 0.85, 1)
    for path in (obj for obj in scene.objects if obj.type == "CURVE"):
        path.data.bevel_depth, path.color = 0.02, (0.1, 0.6, 0.2, 1)
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    camera.location, camera.rotation_euler = place, (target - place).to_track_quat("-Z", "Y").to_euler()
    scene.render.engine, scene.view_settings.view_transform = "BLENDER_WORKBENCH", "Standard"
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.display.render_aa, scene.display.shading.color_type = "FXAA", "OBJECT"
    scene.view_settings.exposure = 1.3
    return camera


def render(frame: int, path: Path) -> Path:
    scene = bpy.context.scene
    scene.frame_set(frame)
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return path


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("library", type=Path, help="an indexed folder of takes that walk, sit, pick up and run")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images" / "shot.gif")
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    mocap_search.register()
    bpy.context.scene.mocap_search.library = str(arguments.library.resolve())
    with tempfile.TemporaryDirectory() as folder:
        rig = mannequin(Path(folder))
        stage()
        bpy.ops.mocap_search.build_shot(frame=1)
        set_up_camera(Vector((0.6, -11.5, 5.2)), Vector((0.4, -0.4, 0.5)), (640, 300))
        frames = range(1, rig.mocap_search_shot.beats[-1].last_frame, 2)
        pictures = [render(frame, Path(folder, f"{frame}.png")) for frame in frames]
        shrink = ["+dither", "-remap", pictures[0], "-layers", "optimize"]
        subprocess.run(["convert", "-delay", "1x12", *pictures, *shrink, arguments.out], check=True)


if __name__ == "__main__":
    main()
    exit_at_once()
