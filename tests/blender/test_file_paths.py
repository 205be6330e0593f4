"""Paths that a .blend or the preferences got on Windows."""

import warnings
from pathlib import Path

import bpy
import pytest

from mocap_search.blender.common import libraries
from mocap_search.blender.footage.references import chosen_footage
from mocap_search.blender.properties import preferences
from mocap_search.blender.scene import importers


@pytest.fixture
def shot(tmp_path):
    (tmp_path / "shots").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shots/shot.blend"))


def test_a_library_that_was_named_on_windows_is_searched(scene, library, shot):
    scene.mocap_search.library = "//..\\takes\\"
    assert libraries.paths(bpy.context) == (library,)
    assert bpy.ops.mocap_search.search_words(text="kick") == {"FINISHED"}
    assert scene.mocap_search.hits[0].file.startswith("kick")


def test_the_preferences_paths_are_found(scene, shot, tmp_path):
    kept = preferences.preferences()
    kept.libraries.add().path, kept.pose_model = "//..\\takes", "//..\\models\\pose.task"
    scene.mocap_search.scope = "ALL"
    assert libraries.paths(bpy.context) == (tmp_path / "takes",)
    assert Path(preferences.pose_model()) == tmp_path / "models/pose.task"
    preferences.remember_library(tmp_path / "takes")
    assert len(kept.libraries) == 1


def test_footage_is_found_also_where_it_is_linked(scene, shot, tmp_path):
    video = scene.mocap_search.video
    video.choice = "//..\\reference\\kick.mp4"
    assert chosen_footage(scene).path == tmp_path / "reference/kick.mp4"

    image = bpy.data.images.new("pose", 4, 4)
    image.source, image.filepath = "FILE", "//photos\\pose.png"
    (tmp_path / "sets").mkdir()
    bpy.data.libraries.write(str(tmp_path / "sets/set.blend"), {image}, path_remap="NONE")
    bpy.data.images.remove(image)
    with bpy.data.libraries.load(str(tmp_path / "sets/set.blend"), link=True) as (_, linked):
        linked.images = ["pose"]
    linked.images[0].library.filepath = "//..\\sets\\set.blend"
    empty = bpy.data.objects.new("Reference", None)
    empty.empty_display_type, empty.data = "IMAGE", linked.images[0]
    scene.collection.objects.link(empty)
    video.choice = ""
    assert chosen_footage(scene).path == tmp_path / "sets/photos/pose.png"
    assert importers._missing_libraries() == []


def test_every_path_property_takes_a_relative_path_without_a_warning():
    operators = [getattr(bpy.ops.mocap_search, name).idname() for name in dir(bpy.ops.mocap_search)]
    kept = preferences.preferences()
    owners = [kept, kept.libraries.add(), *map(bpy.context.window_manager.operator_properties_last, operators)]
    paths = [
        (owner, each.identifier)
        for owner in owners
        for each in owner.bl_rna.properties
        if each.type == "STRING" and each.subtype in ("FILE_PATH", "DIR_PATH")
    ]
    assert len(paths) >= 7
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        for owner, name in paths:
            setattr(owner, name, "//takes")
            owner.property_unset(name)
    assert [str(each.message) for each in warned] == []
