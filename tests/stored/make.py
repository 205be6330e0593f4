"""Make the files of a release, which every later version must open: `python -m tests.stored.make`.

Run it on the oldest bpy that is supported. It replaces this version's folder, so never run it for one that is out.
"""

import json
import os
import shutil
import sys
import tempfile
import tomllib
from dataclasses import asdict, replace
from pathlib import Path

import bpy

import mocap_search
from mocap_search import Browse, Example, Library, Tag, Template, Words, read, starter
from mocap_search.blender.clips import chain
from mocap_search.blender.common import bones
from mocap_search.library_internals import recent_searches
from tests.blender.rigs import build_rig
from tests.every_query import every_query
from tests.stored.settings import properties_of, values_in

HERE = Path(__file__).parent
TAKES = ["kick_plain_R.bvh", "jump_plain_L.bvh", "extra/wave_plain_L.bvh", "extra/punch_plain_R.bvh"]
BONES = {"head": "Head", "hand.L": "LeftHand"}
TAGS = [
    Tag("extra/wave_plain_L.bvh", "wave_plain_L", "coucou \N{LATIN SMALL LETTER E WITH ACUTE}t\xe9"),
    Tag("jump_plain_L.bvh", "jump_plain_L", "take-off", 0.25, 1.0, "name"),
    Tag("jump_plain_L.bvh", "jump_plain_L", "", 0.5, 1.5, "favourite"),
    Tag("kick_plain_R.bvh", "kick_plain_R", "hoof", 0.5, 1.75),
    Tag("extra/punch_plain_R.bvh", "punch_plain_R", "waits for its file"),
]


def make_library(folder):
    with tempfile.TemporaryDirectory() as everything:
        starter.write_library(everything)
        (folder / "extra").mkdir(parents=True)
        for name in TAKES:
            shutil.copy(Path(everything, Path(name).name), folder / name)
    (folder / "broken.bvh").write_bytes(b"not motion\n")
    library, kick = Library(folder), read(folder / TAKES[0])[0]
    library.set_bone_map(kick.skeleton, BONES)
    library.update(amc_fps=60)
    library.tags.add(TAGS)
    (folder / TAKES[-1]).unlink()
    library.update()

    queries = every_query()
    library.templates.save("my kick", replace(queries["template"], keyframes=[0.6, 1.1], stiffness=0.5))
    queries |= {
        "taught word": Words("hoof"),
        "template by name": Template(names=["my kick"]),
        "fuzzy": Example(kick, 0.5, 1.75, "fuzzy", mismatches=1, parts=["legs"], mirror=False),
        "filters": Browse(folder="extra", length=[0.5, None], speed=[None, 1], clean=True, words="not run"),
        "favourites": Browse(favourites=True, tags=["take-off"]),
    }
    for name, query in queries.items():
        library.searches.save(name, query)
    return library, {
        "info": asdict(library.info()),
        "tags": [asdict(tag) for tag in library.tags],
        "bones": BONES,
        "searches": {name: library.search(library.searches.load(name))[0].file for name in queries},
    }


def change_every_setting(group):
    """To something other than its default, so that a setting that is no longer read is noticed."""
    for each in properties_of(group):
        name, value = each.identifier, getattr(group, each.identifier)
        if each.type == "COLLECTION":
            change_every_setting(value.add())
        elif isinstance(value, bpy.types.PropertyGroup):
            change_every_setting(value)
        elif each.type == "ENUM":
            others = [item.identifier for item in each.enum_items if item.identifier != value]
            setattr(group, name, {others[-1]} if each.is_enum_flag else others[-1])
        elif each.type == "STRING":
            setattr(group, name, f"stored {name}")
        elif each.type != "POINTER":
            values = [_other(each, one) for one in (value if each.is_array else [value])]
            setattr(group, name, values if each.is_array else values[0])


def _other(number, value):
    if number.type == "BOOLEAN":
        return not value
    step = 1 if number.type == "INT" else 0.25
    return value + step if value + step <= number.hard_max else value - step


def make_scene(folder):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    mocap_search.register()
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    scene, rig = bpy.context.scene, build_rig(starter.make_take("kick", seed=2, fps=24))
    bones.keep_overrides(rig, BONES)
    bpy.ops.mocap_search.index(directory="//takes")
    bpy.ops.mocap_search.search(frame_start=10, frame_end=45)
    bpy.ops.mocap_search.add_strip(hit=0, frame=60)
    other = bpy.data.scenes.new("Every setting")
    for name in dir(other):
        if name.startswith("mocap_search"):
            change_every_setting(getattr(other, name))
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"), compress=True)
    return {
        "scenes": {each.name: values_in(each) for each in (scene, other)},
        "strips": [strip.name for _, strip in chain.chained(rig)],
    }


def main():
    version = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    # Blender stores the file's own path, and a hit its library's.
    folder = Path(tempfile.gettempdir(), "mocap-search-stored")
    shutil.rmtree(folder, ignore_errors=True)
    library, expected = make_library(folder / "takes")
    expected |= make_scene(folder)
    recent_searches(library).save("recent", Words("jump"))
    Library(folder / "shot.blend").update()
    expected["blend takes"] = [hit.take for hit in Library(folder / "shot.blend").search(Browse())]
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n", encoding="utf-8")
    shutil.rmtree(HERE / version, ignore_errors=True)
    shutil.move(folder, HERE / version)
    print(f"Wrote {HERE / version} with Blender {bpy.app.version_string}", flush=True)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # The bpy module can hang in an orderly exit.
