"""What scripts and saved files rely on. The manual's tables are the promise."""

import re
from pathlib import Path

import bpy

from mocap_search.blender.clips.options import Options

MANUAL = (Path(__file__).parents[2] / "docs" / "panel.md").read_text(encoding="utf-8")
EFFORTS = {"space": "direct indirect", "weight": "light strong", "time": "sustained sudden", "flow": "free bound"}
NUMBERED_FROM_0 = {
    "mocap_search": {
        "scope": "ONE FILE ALL",
        "source": "RIG VIDEO SKETCH",
        "live_follows": "AUTO RANGE POSE",
        "method": "best exact fuzzy keyframes keys tree views",
        "preview": "LOOP LOCK OFF",
    },
    "mocap_search.video": {"kind": "FILE CLIP EMPTY CAMERA"},
    "mocap_search.filters": {name: f"any {words}" for name, words in EFFORTS.items()},
    "mocap_search_sketch": {"subject": "AUTO FIGURES BOXES PATH"},
    "mocap_search_clip": {
        "when": "PLAYHEAD APPEND REPLACE",
        "placement": "CHARACTER ORIGIN CURSOR OBJECT RECORDED",
        "root_motion": "AUTO ROOT HIPS IN_PLACE",
        "body_part": "ALL UPPER LOWER",
        "loop_foot": "LEFT RIGHT ANY",
    },
}


def table(heading):
    """Each name of a row's first cell, with the row's second cell."""
    rows = MANUAL.partition(heading)[2].partition("\n\n")[0].splitlines()[2:]
    return {name: row.split("|")[2] for row in rows for name in names_in(row.split("|")[1])}


def names_in(cell):
    return set(re.findall("`([^`]+)`", cell))


def test_the_public_operators_are_those_of_the_manual():
    operators = {name: getattr(bpy.ops.mocap_search, name) for name in dir(bpy.ops.mocap_search)}
    public = {
        name: {each.identifier for each in operator.get_rna_type().properties[1:] if not each.is_hidden}
        for name, operator in operators.items()
        if "INTERNAL" not in operator.bl_options
    }
    promised = table("| operator | properties |")
    assert public.keys() == promised.keys()
    for name, cell in promised.items():
        options = set(Options.__annotations__) if "options" in cell else set()
        assert public[name] | {"frame"} & names_in(cell) == names_in(cell) | options


def test_the_public_settings_exist(scene):
    scene.mocap_search.hits.add()
    promised = table("| under `scene.` |")
    assert len(promised) == 6
    for path, cell in promised.items():
        assert names_in(cell) <= set(scene.path_resolve(path).bl_rna.properties.keys())


def test_a_stored_choice_keeps_its_number(scene):
    for path, menus in NUMBERED_FROM_0.items():
        stored = {each.identifier: each for each in scene.path_resolve(path).bl_rna.properties if each.type == "ENUM"}
        assert stored.keys() == menus.keys()
        for name, choices in menus.items():
            numbers = [stored[name].enum_items[choice].value for choice in choices.split()]
            assert numbers == list(range(len(numbers)))
