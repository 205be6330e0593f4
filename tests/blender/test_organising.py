"""The Browse menu's lists, splitting, and assets."""

import shutil

import bpy
import pytest

from mocap_search import Library, MocapError, Tag, formats, starter
from mocap_search.blender.assets import stored
from mocap_search.blender.clips import tracks
from mocap_search.publishing import catalogs
from tests.blender.clips.characters import add, character, gap, played
from tools.fixtures import damage

ops = bpy.ops.mocap_search


@pytest.fixture
def small(tmp_path, scene):
    (folder := tmp_path / "takes").mkdir()
    formats.write_bvh(starter.make_take("kick", fps=24), folder / "T01.bvh")
    formats.write_bvh(damage.popped(starter.make_take("walk", fps=24), 30), folder / "T02.bvh")
    shutil.copy(folder / "T01.bvh", folder / "T03.bvh")
    Library(folder).update(jobs=1)
    scene.mocap_search.library = str(folder)
    return Library(folder)


def test_the_browse_menu_lists_and_splits(small, scene):
    def rows():
        return [(row.take, row.note) for row in scene.mocap_search.hits]

    ops.list_duplicates()
    assert rows() == [("T01", "Set 1: 1 of 2"), ("T03", "Set 1: 2 of 2")]
    ops.sort_list(sort="length")
    assert len(rows()) == 2
    ops.list_faults()
    assert rows() == [("T02", "Pop at 31")]
    ops.browse(action="walk", sort="SPEED")
    assert rows()[0][0] == "T02" and rows()[0][1].endswith(" m/s")
    ops.split_take()
    assert [tag.text for tag in small.tags] == ["Walk"] and len(rows()) == 1
    ops.unsplit_take()
    assert not list(small.tags)
    for text in ("Kik", "Kick", "Kick"):
        ops.name_range(text=text)
    assert [tag.text for tag in small.tags] == ["Kick"]


def test_assets_are_published_applied_and_updated_around_the_users_edits(small, tmp_path):
    assets = tmp_path / "assets"
    names = [
        Tag("T01.bvh", "T01", text, start, start + 0.6, "name") for text, start in (("A", 0), ("B", 0.7), ("C", 1.4))
    ]
    small.tags.add([*names, Tag("T01.bvh", "T01", "hero")])
    ops.publish(directory=str(assets), source="LIBRARY")
    assert vars(small.publish(assets)) == {"added": 0, "updated": 0, "unchanged": 5, "removed": 0, "refused": []}
    (file,) = assets.rglob("T01.bvh.blend")

    rig = character()
    expected = played(rig, add(small.path / "T01.bvh", start=0.7, end=1.3, placement="ORIGIN"))
    rig.animation_data_clear()
    shutil.move(small.path, tmp_path / "away")
    ops.apply_asset(filepath=str(file), name="B", placement="ORIGIN")
    shutil.move(tmp_path / "away", small.path)
    strip = tracks.placed(rig)[-1][1]
    assert strip.name == "B" and gap(played(rig, strip), expected) < 1e-4 and not bpy.data.texts

    bpy.ops.wm.open_mainfile(filepath=str(file))
    b, c = (bpy.data.actions[name] for name in "BC")
    assert {"mocap", "hero", "T01"} < set(b.asset_data.tags.keys()) and any(b.preview.image_pixels)
    assert f"{b.asset_data.catalog_id}:Mocap/takes/" in (assets / catalogs.FILE).read_text()
    b.name, b.asset_data.description = "Mine", "Best"
    b.asset_data.tags.remove(b.asset_data.tags["hero"])
    b.asset_data.tags.new("boss")
    bpy.data.actions.remove(c)
    bpy.ops.wm.save_mainfile()

    (small.path / "T01.bvh").rename(small.path / "T09.bvh")
    small.update(jobs=1)
    small.tags.remove([tag for tag in small.tags if tag.text == "A"])
    small.tags.add(Tag("T09.bvh", "T09", "final"))
    done = small.publish(assets)
    assert (done.added, done.updated, done.removed, done.refused) == (0, 1, 1, []) and not file.exists()
    bpy.ops.wm.open_mainfile(filepath=str(file.with_name("T09.bvh.blend")))
    (b,) = bpy.data.actions
    assert (b.name, b.asset_data.description) == ("Mine", "Best")
    assert stored.take_of(b)[0].frames == formats.read(small.path / "T09.bvh")[0].frames
    assert {"boss", "final", "hero"} & set(b.asset_data.tags.keys()) == {"boss", "final"}
    with pytest.raises(MocapError, match="inside the library"):
        small.publish(small.path / "assets")


def test_a_marked_action_has_tags_and_a_thumbnail_and_goes_on_another_rig(small):
    character()
    ops.browse(action="walk")
    ops.add_strip(mark_asset=True)
    action = bpy.data.actions["Walk"]
    assert {"mocap", "walk"} <= set(action.asset_data.tags.keys()) and any(action.preview.image_pixels)
    other = character(root=True)
    ops.apply_asset(name="Walk")
    assert tracks.name_of(tracks.placed(other)[-1][1]) == "Walk"
