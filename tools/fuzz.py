"""Fuzz the parsers in formats/, guided by coverage. Needs `pip install atheris`.

    python -m tools.fuzz {bvh,acclaim,gltf,blend} [--seconds 600] [--keep FOLDER]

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
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["mocap_search"]):
    from mocap_search.errors import MocapError
    from mocap_search.formats import amc, asf, bvh, files, performers
    from mocap_search.formats.scene import blend, gltf
from tools.command_line import parser_for
from tools.fixtures import samples

BETWEEN_FILES = b"\n====\n"
WORDS = (
    "ROOT", "JOINT", "End Site", "OFFSET", "CHANNELS", "Xposition", "Zrotation", "Yscale", "MOTION", "Frames:",
    "Frame Time:", "nan", "inf", "1e308", "1e-320", "1.#QNAN", "999999999999", "0,5", ":RADIANS", ":SAMPLES-PER-SECOND",
    "dof", " tx", " l", "null", "true", "NaN", "[]", "{}", "-1", "EXT_meshopt_compression", "extensions",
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
    json.dumps(gltf.motion_only(document))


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
    fields["skins"] = [{"joints": [0, 1], "inverseBindMatrices": 1}]
    return [samples.as_glb(fields, data), samples.as_gltf(fields, data), samples.as_gltf(fields, data, "a%20b.bin")]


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
    "blend": (read_blend, blend_seeds),
}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("parser", choices=PARSERS)
    parser.add_argument("--seconds", type=int, default=600)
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
        with contextlib.suppress(MocapError):
            read(data)

    warnings.simplefilter("error")
    options = {"max_total_time": arguments.seconds, "timeout": 10, "rss_limit_mb": 1024, "max_len": 8192}
    options |= {"dict": folder / "words", "artifact_prefix": f"{folder}/", "print_final_stats": 1}
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in options.items())], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
