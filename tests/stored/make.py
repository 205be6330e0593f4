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
import pytest

import mocap_search
from mocap_search import Browse, Example, Library, Tag, Template, Words, formats, read, starter
from mocap_search.blender.common import bones
from mocap_search.blender.sequence import chain
from mocap_search.library_internals import recent_searches
from mocap_search.publishing import catalogs
from mocap_search.store.database import locations
from tests.blender.rigs import build_rig
from tests.every_query import every_query
from tests.hands import gloves
from tests.stored.settings import assets_in_open_file, choices_in, properties_of, takes_of_shot, values_in
from tools.fixtures import creatures, damage, sets

ops = bpy.ops.mocap_search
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


RATES = [["others", 24.0], ["walk.bvh", 24.0]]
ASSET_FILE = "assets/Mocap Search/takes/jump_plain_L.bvh.blend"


def make_library(folder):
    with tempfile.TemporaryDirectory() as everything:
        starter.write_library(everything)
        (folder / "extra").mkdir(parents=True)
        for name in TAKES:
            shutil.copy(Path(everything, Path(name).name), folder / name)
    dog, glove = creatures.quadruped("dog", "walk"), gloves.glove(Right=["fist"])
    others = {
        "walk.bvh": damage.stretched(starter.make_take("walk", fps=24), fps=48),
        "squat.bvh": gloves.person("squat", Right=["point"]),
        "others/dog.bvh": dog,
        "others/glove.bvh": glove,
    }
    (folder / "others").mkdir()
    for name, take in others.items():
        formats.write_bvh(take, folder / name)
    (folder / "broken.bvh").write_bytes(b"not motion\n")
    library, kick = Library(folder), read(folder / TAKES[0])[0]
    library.set_bone_map(kick.skeleton, BONES)
    for path, fps in RATES:
        library.rates.set(path, fps)
    library.update(jobs=1, amc_fps=60)
    library.tags.add([*TAGS, Tag("others/dog.bvh", "dog", "rex")])
    assert library.split("walk.bvh")
    library.pairs.link("squat.bvh", "walk.bvh")
    library.pairs.unlink("squat.bvh")
    library.pairs.link(TAKES[0], TAKES[1])
    (folder / TAKES[-1]).unlink()
    library.update(jobs=1)

    queries = every_query()
    library.templates.save("my kick", replace(queries["template"], keyframes=[0.6, 1.1], stiffness=0.5))
    queries |= {
        "taught word": Words("hoof"),
        "template by name": Template(names=["my kick"]),
        "fuzzy": Example(kick, 0.5, 1.75, "fuzzy", mismatches=1, parts=["legs"], mirror=False),
        "filters": Browse(folder="extra", length=[0.5, None], speed=[None, 1], clean=True, words="not run"),
        "favourites": Browse(favourites=True, tags=["take-off"]),
        "creature": Example(dog),
        "creature by words": Words("rex", body="creature"),
        "hand": Example(glove, parts=["hand.R"], body="hand"),
        "hand shape": Words("points", body="any"),
        "pairs": Words("jump", pairs=True),
        "action": Browse(action="walk", sort="speed", reverse=True, length=[1, None]),
    }
    for name, query in queries.items():
        library.searches.save(name, query)
    return library, {
        "info": asdict(library.info()),
        "tags": [asdict(tag) for tag in library.tags],
        "bones": BONES,
        "rates": RATES,
        "pairs": [asdict(pair) for pair in library.pairs],
        "bodies": {hit.file: list(library.body(hit).anatomy.joints[22:]) for hit in library.search(Browse(body="any"))},
        "queries": {name: choices_in(query) for name, query in queries.items()},
        "searches": {name: library.search(library.searches.load(name))[0].file for name in queries},
    }


def make_private_copy(library, home):
    """The work of a user who cannot write the library: one tag more, and one less."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOCAP_SEARCH_HOME", str(home))
        patch.setattr(locations, "can_write", lambda sidecar: sidecar.is_relative_to(home))
        tags = Library(library.path).tags
        tags.add([replace(TAGS[3], text="mine")])
        tags.remove([TAGS[3]])
        return [tag.text for tag in tags]


def change_every_setting(group, prefix=""):
    """To something other than its default, so that a setting that is no longer read is noticed."""
    for each in (each for each in properties_of(group) if each.identifier.startswith(prefix)):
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


def make_assets(library, folder):
    """Two published ranges. The user has edited one, and renamed a catalog."""
    hit = library.search(Browse(favourites=True))[0]
    assert library.publish(folder / "assets", [replace(hit, start=0.25, end=1.0), replace(hit, start=1.2)]).added == 2
    catalog = folder / "assets" / catalogs.FILE
    catalog.write_bytes(catalog.read_bytes().replace(b":Mocap/takes", b":Mocap/Mine"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / ASSET_FILE))
    edited = bpy.data.actions["take-off"]
    edited.name, edited.asset_data.description = "My Jump", "The best"
    edited.asset_data.tags.new("boss")
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_mainfile(compress=True)
    return {"assets": {"file": ASSET_FILE, "actions": assets_in_open_file(), "catalog": catalog.read_text()}}


def make_shot():
    """A built shot with a path, a hit and a carried box, on a rig of its own."""
    rig = build_rig(starter.make_take("wave"), name="Actor", animated=False)
    sets.curve([(0, 0, 0), (0, -1.5, 0)], "POLY")
    sets.block("Box", (0, -2.2, 0.3), (0.1, 0.1, 0.1))
    ops.add_beat(words="walk", path="Path")
    ops.add_beat(words="pick up", mark="Box", contact="HAND.R", hold=0.25)
    ops.add_beat(hit=0, mirrored=True)
    ops.build_shot(frame=5)
    return rig


def make_game_set(folder, rig):
    bpy.context.view_layer.objects.active = rig
    for kind in ("CLIP", "LOOP", "STRIPS"):
        ops.add_to_game_set(kind=kind)
    held = bpy.context.scene.mocap_search_game_set
    held.no_face, held.fps, held.root_motion = True, 60, "IN_PLACE"
    held.clips[0].left_hand, held.clips[0].retime, held.clips[1].speed = "FIST", 1.5, 1.25
    ops.save_game_set(filepath=str(folder / "game_set.jsonl"))


def make_scene(folder):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    scene, rig = bpy.context.scene, build_rig(starter.make_take("kick", seed=2, fps=24))
    bones.keep_overrides(rig, BONES)
    ops.index(directory="//takes")
    ops.search(frame_start=10, frame_end=45)
    ops.add_strip(hit=0, frame=60)
    actor = make_shot()
    make_game_set(folder, rig)
    other, empty = bpy.data.scenes.new("Every setting"), sets.empty("Every setting", (0, 0, 0))
    for owner in (other, empty):
        change_every_setting(owner, "mocap_search")
    empty.mocap_search_shot.ground = bpy.data.objects["Box"]
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"), compress=True)
    return {
        "scenes": {each.name: values_in(each) for each in (scene, other)},
        "objects": {each.name: values_in(each) for each in (actor, empty)},
        "shot": takes_of_shot(actor),
        "strips": [strip.name for _, strip in chain.chained(rig)],
    }


def main():
    version = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    # Blender stores the file's own path, and a hit its library's.
    folder = Path(tempfile.gettempdir(), "mocap-search-stored")
    shutil.rmtree(folder, ignore_errors=True)
    library, expected = make_library(folder / "takes")
    mocap_search.register()
    expected |= make_assets(library, folder) | make_scene(folder)
    recent_searches(library).save("recent", Words("jump"))
    Library(folder / "shot.blend").update(jobs=1)
    expected["blend takes"] = [hit.take for hit in Library(folder / "shot.blend").search(Browse())]
    expected["private tags"] = make_private_copy(library, folder / "home")
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n", encoding="utf-8")
    shutil.rmtree(HERE / version, ignore_errors=True)
    shutil.move(folder, HERE / version)
    print(f"Wrote {HERE / version} with Blender {bpy.app.version_string}", flush=True)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # The bpy module can hang in an orderly exit.
