"""Fuzz the parsers in formats/, guided by coverage. Needs `pip install atheris`.

    python -m tools.fuzz {bvh,acclaim,fbx,gltf,collada,npz,blend} [--seconds 600] [--seed 1] [--keep FOLDER]

Anything but a result or a MocapError is a finding: another exception, a warning from numpy, a value that is not
finite, an input that takes over 10 s, or over 1 GB of memory. The input is then saved, and the exit code is not 0.
"""

import contextlib
import gzip
import io
import json
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["mocap_search"]):
    from mocap_search.errors import MocapError
    from mocap_search.formats import amc, asf, bvh, files, performers, smpl
    from mocap_search.formats.scene import blend, collada, fbx, gltf, gltf_nodes
    from mocap_search.formats.scene.nodes import NeedsBlender
from tools.command_line import parser_for
from tools.fixtures import fbx as fbx_fixtures
from tools.fixtures import interchange, samples

BETWEEN_FILES = b"\n====\n"
WORDS = (
    "ROOT", "JOINT", "End Site", "OFFSET", "CHANNELS", "Xposition", "Zrotation", "Yscale", "MOTION", "Frames:",
    "Frame Time:", "nan", "inf", "1e308", "1e-320", "1.#QNAN", "999999999999", "0,5", ":RADIANS", ":SAMPLES-PER-SECOND",
    "dof", " tx", " l", "null", "true", "NaN", "[]", "{}", "-1", "EXT_meshopt_compression", "extensions",
    "STEP", "BEZIER", "JOINT", ".ANGLE", "(3)(1)", "instance_node", "matrix", "poses", "pose_body", "thetas", "motion",
    "posed_joints", "global_rot_mats", "pose_hand", "lengths", "<f2", "<i8", "|O", "RotationPivot", "InheritType",
)  # fmt: skip


def check(take):
    skeleton = take.skeleton
    assert take.frames and take.fps > 0
    assert len(set(skeleton.names)) == len(skeleton) and (skeleton.parents < np.arange(len(skeleton))).all()
    assert all(np.isfinite(values).all() for values in (*take.world(), *skeleton.rest, skeleton.tips))
    assert np.allclose(np.linalg.norm(take.rotations, axis=-1), 1, atol=1e-3)


def read_bvh(data):
    for take in performers.split(bvh.parse(files.decode(data).text, "take")):
        check(take)


def read_acclaim(data):
    skeleton, _, motion = data.partition(BETWEEN_FILES)
    check(amc.parse(files.decode(motion).text, asf.parse(files.decode(skeleton).text), "take"))


def read_gltf(data):
    document = gltf.parse(io.BytesIO(data), len(data))
    gltf.buffer_files(document, Path())
    gltf.human_bones(document)
    json.dumps(fields := gltf.motion_only(document))
    for take in gltf_nodes.takes(fields, lambda _: data[document.binary[0] :] if document.binary else b""):
        check(take)


def read_fbx(data):
    for take in fbx.parse(data):
        check(take)


def read_collada(data):
    for take in collada.parse(files.decode(data).text, "take"):
        check(take)


def read_npz(data):
    """Members are packed here, as a checksum would hide every change to them. What has none is the archive itself."""
    stream = io.BytesIO(b"" if BETWEEN_FILES in data else data)
    if BETWEEN_FILES in data:
        members = (member.partition(b"\n") for member in data.split(BETWEEN_FILES))
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in {ascii(name[:40])[2:-1]: content for name, _, content in members}.items():
                archive.writestr(f"{name}.npy", content)
    for take in smpl.parse(stream, "take"):
        check(take)


def read_blend(data):
    blend.version(io.BytesIO(data))
    blend.library_paths(io.BytesIO(data))


def bvh_seeds():
    text = samples.BVH
    moving = text.replace("CHANNELS 3 Zrotation Xrotation Yrotation", "CHANNELS 3 Xposition Yposition Zposition")
    japanese = text.replace("Thigh", "左足").replace("\n", "\r\n")
    untidy = (text.replace(".", ","), text.replace("90.0", "nan"), text[:-9], moving, text.lower())
    joint = "JOINT j { OFFSET 0 5 0 CHANNELS 3 Xposition Yposition Zposition\n"
    chain = f"HIERARCHY\nROOT r {{\n{joint * 4}}}}}}}}}}}\nMOTION\nFrames: 1\nFrame Time: 0.04\n"
    untidy += (chain + "0.1 0 0\n" * 4, chain + "0 5 0 0 10 0 0 15 0 0 20 0")
    limb = "JOINT a { OFFSET 1 4 0 JOINT b { OFFSET 0 4 0 JOINT c { OFFSET 0 4 0 } } }\n"
    body = f"ROOT r {{ CHANNELS 1 Xposition\n{limb * 2}JOINT s {{ OFFSET 0 3 0\n{limb * 2}}} }}\n"
    untidy += (f"HIERARCHY\n{body * 2}MOTION\nFrame Time: 0.04\n0 30\n",)
    return [*(each.encode() for each in (text, *untidy)), japanese.encode("cp932"), japanese.encode("utf-16")]


def acclaim_seeds():
    text = samples.AMC
    motions = (text, text[:-20], text.replace(".", ","), text.replace("\n3\n", "\n6\n"), text.replace("90.0", "nan"))
    return [samples.ASF.encode() + BETWEEN_FILES + motion.encode() for motion in motions]


def gltf_seeds():
    fields, data = samples.gltf_of(bvh.parse(samples.BVH, "take"))
    fields["extensions"] = {"VRMC_vrm_animation": {"humanoid": {"humanBones": {"hips": {"node": 0}}}}}
    skinned = samples.as_glb(fields | {"skins": [{"joints": [0, 1]}]}, data)
    fields["skins"] = [{"joints": [0, 1], "inverseBindMatrices": 1}]
    return [
        skinned,
        samples.as_glb(fields, data),
        samples.as_gltf(fields, data),
        samples.as_gltf(fields, data, "a%20b.bin"),
    ]


def fbx_seeds():
    seeds = []
    for seed in range(3):
        joints, curves = fbx_fixtures.random_scene(seed)
        kept = dict(list(joints.items())[:3])
        some = dict([each for each in curves.items() if each[0][0] in kept][-5:])
        seeds.append(fbx_fixtures.binary(kept, some, bind={"Joint1": np.eye(4)} if seed else None))
    return seeds


def collada_seeds():
    nodes = """<node id="A" sid="a" type="JOINT"><translate sid="t">0 9 0</translate><rotate sid="r">1 0 0 0</rotate>
    <node id="B" type="JOINT"><scale>1 1 1</scale><translate>0 5 0</translate></node></node>
    <node><instance_controller url="#C"><skeleton>#A</skeleton></instance_controller></node>"""
    libraries = f"""<animation_clip start="0" end="0.5"><instance_animation url="#A-r.ANGLE"/></animation_clip>
    <controller id="C"><skin><source id="J"><Name_array>a</Name_array></source><source id="M"><float_array>
    {"1 0 0 0 0 " * 3}1</float_array></source><joints><input semantic="JOINT" source="#J"/>
    <input semantic="INV_BIND_MATRIX" source="#M"/></joints></skin></controller>"""
    curved = {"kind": "BEZIER", "IN_TANGENT": [0, 0, 0.7, 9], "OUT_TANGENT": [0.3, 0, 1, 9]}
    channels = [
        interchange.channel("A/r.ANGLE", [0, 1], [0, 90], **curved),
        interchange.channel("A/t", [0, 1], range(6)),
    ]
    baked = interchange.collada_of(bvh.parse(samples.BVH, "take"))
    return [baked.encode(), interchange.collada(nodes, channels, libraries=libraries).encode()]


def npz_seeds():
    random = np.random.default_rng(0)
    shapes = [
        {"poses": (2, 72), "trans": (2, 3), "pose_hand": (90,), "pose_jaw": (3,)},
        {"pose_body": (1, 2, 63), "root_orient": (1, 2, 3), "transl": (2, 3)},
        {"thetas": (24, 6, 2), "root_translation": (3, 2)},
        {"posed_joints": (2, 22, 3), "global_rot_mats": (2, 22, 3, 3)},
    ]
    layouts = [{name: random.normal(size=shape).astype(np.float32) for name, shape in each.items()} for each in shapes]
    layouts.append({"motion": np.stack([smpl.skeletons.smpl(22).rest[1]] * 2, axis=-1)[None], "lengths": [2]})
    seeds = [interchange.npz(**each, fps=30) for each in layouts]
    archives = [zipfile.ZipFile(io.BytesIO(seed)) for seed in seeds]
    members = [[name[:-4].encode() + b"\n" + each.read(name) for name in each.namelist()] for each in archives]
    return [seeds[0], *map(BETWEEN_FILES.join, members)]


def blend_seeds():
    plain = [samples.blend_linking("//rig.blend", large_blocks=large) for large in (False, True)]
    seeds = [*plain, gzip.compress(plain[0])]
    with contextlib.suppress(ImportError):
        import zstandard

        seeds.append(zstandard.compress(plain[1]))
    return seeds


PARSERS = {
    "bvh": (read_bvh, bvh_seeds),
    "acclaim": (read_acclaim, acclaim_seeds),
    "gltf": (read_gltf, gltf_seeds),
    "fbx": (read_fbx, fbx_seeds),
    "collada": (read_collada, collada_seeds),
    "npz": (read_npz, npz_seeds),
    "blend": (read_blend, blend_seeds),
}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("parser", choices=PARSERS)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="where the corpus and findings go (default: a new temporary folder)")
    arguments = parser.parse_args()
    read, seeds = PARSERS[arguments.parser]
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix="fuzz_"))
    corpus = folder / arguments.parser
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed{number}").write_bytes(seed)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in WORDS))

    @atheris.instrument_func
    def run(data):
        with contextlib.suppress(MocapError, NeedsBlender):
            read(data)

    warnings.simplefilter("error")
    options = {"max_total_time": arguments.seconds, "timeout": 10, "rss_limit_mb": 1024, "max_len": 8192}
    options |= {
        "dict": folder / "words",
        "artifact_prefix": f"{folder}/",
        "print_final_stats": 1,
        "seed": arguments.seed,
    }
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in options.items())], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
