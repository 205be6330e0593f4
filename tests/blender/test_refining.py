import shutil
from dataclasses import replace

import bpy
import pytest

from mocap_search import Library, formats, starter
from mocap_search.blender.common import state
from mocap_search.blender.library import overview
from mocap_search.blender.library.tasks import summarise
from mocap_search.blender.preview import bands, comparison, gallery, labels
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import Mark, session
from tests.blender.rigs import build_rig
from tests.blender.timers import let_the_panel_follow, tick_until

pytestmark = pytest.mark.usefixtures("one_child")
operators = bpy.ops.mocap_search


def files(count=None):
    return [row.file for row in bpy.context.scene.mocap_search.hits][:count]


@pytest.fixture
def walked(library):
    rig = build_rig()
    operators.search(frame_start=10, frame_end=58)
    return rig


def test_with_no_query_the_panel_browses(library):
    let_the_panel_follow()
    assert files() == sorted(path.name for path in library.glob("*.bvh"))
    assert not state.is_ranked(bpy.context)


def test_a_changed_filter_searches_again_and_an_empty_result_names_it(scene, walked):
    scene.mocap_search.filters.min_speed = 2.2
    let_the_panel_follow()
    assert {file.split("_")[0] for file in files()} == {"run"}
    scene.mocap_search.filters.fingers = True
    let_the_panel_follow()
    assert not files()
    assert "loosen the filters (fingers, speed)" in session.notices["search"].text
    operators.clear_filters()
    let_the_panel_follow()
    assert files(1)[0].startswith("walk")


def test_searching_again_keeps_the_selection_ticks_and_trims(scene, walked):
    chosen = scene.mocap_search
    chosen.active_hit, chosen.hits[2].ticked = 2, True
    chosen.hits[2].first_frame += 5
    before = chosen.hits[2].hit()
    operators.show_more()
    assert len(chosen.hits) > 20
    assert [row.hit() for row in chosen.hits if row.ticked] == [before] == [state.hit_at(bpy.context, -1)]


def test_a_mark_ranks_again_and_a_second_click_takes_it_away(scene, walked):
    before = files()
    row = next(row for row, file in enumerate(before) if file.startswith("run"))
    operators.mark(hit=row, right=True)
    assert files().index(before[row]) < row
    asked = state.last_search(bpy.context)
    operators.mark(hit=next(i for i, each in enumerate(scene.mocap_search.hits) if each.mark_in(asked)), right=True)
    assert files() == before


def test_a_hit_that_starts_well_before_a_wrong_one_is_not_shown_as_marked(scene, walked):
    row = scene.mocap_search.hits[0]
    row.start, row.end = 1.0, 2.0
    search = replace(state.last_search(bpy.context), marks=(Mark(row.hit(), False, row.hit()),))
    assert row.mark_in(search)
    row.start, row.end = 0.25, 1.625
    assert row.mark_in(search) is None


def test_copies_of_a_take_are_one_row(scene, library):
    (library / "again").mkdir()
    shutil.copy(library / "kick_plain_R.bvh", library / "again" / "same.bvh")
    assert summarise((library,)).changed == 1
    operators.index()
    assert summarise((library,)).folders == ("again",)
    build_rig(formats.read(library / "kick_plain_R.bvh")[0])
    operators.search(frame_start=5, frame_end=50)
    best = scene.mocap_search.hits[0]
    assert {best.file, *best.copy_files} == {"kick_plain_R.bvh", "again/same.bvh"}
    assert not set(best.copy_files) & set(files())


def test_a_saved_search_brings_back_its_settings_marks_and_hits_in_another_file(scene, library, walked):
    scene.mocap_search.parts[0], scene.mocap_search.filters.max_speed = False, 2.0
    operators.mark(hit=3, right=False)
    found = files(5)
    operators.save_search(text="Strolls; DROP TABLE saved")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    chosen = bpy.context.scene.mocap_search
    chosen.library = str(library)
    operators.load_search(name="Strolls; DROP TABLE saved")
    assert files(5) == found
    assert (chosen.parts[0], chosen.filters.max_speed, len(state.last_search(bpy.context).marks)) == (False, 2.0, 1)
    operators.remove_search(name="Strolls; DROP TABLE saved")
    assert Library(library).searches.names() == []


def test_tags_names_and_stars_are_kept_filter_and_go_through_csv(scene, library, walked, tmp_path):
    chosen = scene.mocap_search
    chosen.hits[0].ticked = chosen.hits[1].ticked = True
    tagged = set(files(2))
    operators.tag(text="hero, =slow")
    operators.name_range(text="Entrance")
    operators.favourite(hit=1)
    tick_until(lambda: overview.user_data(bpy.context).words, lambda: overview.reader.tick(bpy.context))
    kept = overview.user_data(bpy.context)
    assert kept.words == ("=slow", "Entrance", "hero")
    assert kept.name_of(chosen.hits[0].hit(), "") == "Entrance"
    assert kept.on(chosen.hits[1].hit(), "favourite")

    everything = list(Library(library).tags)
    operators.export_tags(filepath=str(tmp_path / "tags"))
    operators.untag(text="hero")
    operators.favourite(hit=1)
    assert {tag.text for tag in Library(library).tags} == {"=slow", "Entrance"}
    operators.import_tags(filepath=str(tmp_path / "tags.csv"))
    assert {(tag.file, tag.text) for tag in Library(library).tags} == {(tag.file, tag.text) for tag in everything}
    chosen.filters.tags = "hero"
    operators.browse()
    assert set(files()) == tagged


def compared():
    tick_until(lambda: not gallery.loader.tick(bpy.context))
    tick_until(lambda: comparison.current(bpy.context), lambda: comparison.comparer.tick(bpy.context))
    return comparison.current(bpy.context).why


def test_the_explanation_shows_the_part_that_differs(scene, library):
    build_rig(starter.make_take("wave", seed=3, side="R"))
    scene.mocap_search.mirror, scene.mocap_search.limit = False, 60
    operators.search(frame_start=1, frame_end=70)
    same = compared()
    scene.mocap_search.active_hit = files().index("wave_plain_L.bvh")
    other = compared()
    assert same.parts["arm.R"] > 0.8 > 0.5 > other.parts["arm.R"]
    raised = same.features.index("hand_raised.R")
    assert bands.spans(same.query[:, raised])[0] == pytest.approx(bands.spans(same.hit[:, raised])[0], abs=0.1)


@pytest.mark.same_everywhere
def test_a_single_pose_is_explained_too(scene, library):
    build_rig(starter.make_take("squat", speed=1))
    scene.frame_set(32)
    operators.search_pose()
    assert "knee_bent.L" in compared().features


def test_the_features_on_the_rig_follow_the_playhead_and_an_unkeyed_pose(scene):
    def shown():
        labels.on_rig.tick(bpy.context)
        tick_until(lambda: not jobs.any_running())
        labels.on_rig.tick(bpy.context)
        return labels.on_rig.shown

    rig = build_rig(starter.make_take("kick", side="R", speed=1))
    scene.mocap_search.show_features = True
    scene.frame_set(23)
    assert {"foot_raised.R", "foot_fast.R"} <= set(shown())
    scene.frame_set(2)
    assert not {"foot_raised.R", "knee_bent.L"} & set(shown())
    rig.pose.bones["LeftLeg"].rotation_quaternion = (0.6, 0.8, 0, 0)
    assert "knee_bent.L" in shown()
    assert scene.frame_current == 2
