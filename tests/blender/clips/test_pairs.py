"""With two rigs selected, a hit and its partner are added together."""

import bpy
import numpy as np
import pytest

from mocap_search import Browse, Library
from mocap_search.blender.common import state
from mocap_search.blender.preview import gallery, thumbnails
from tests.blender.clips.characters import character, played, strips
from tests.pairs.scenes import hand_in_hand, in_one_take, write
from tools.fixtures import measures

ops = bpy.ops.mocap_search


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    one, other = hand_in_hand(40)
    folder = write(tmp_path_factory.mktemp("pairs"), {"stroll_A": one, "stroll_B": other, "z": in_one_take(one, other)})
    Library(folder).update(jobs=1)
    return folder


@pytest.fixture
def rigs(folder, scene):
    scene.mocap_search.library = str(folder)
    state.show_hits(bpy.context, Library(folder).search(Browse(pairs=True)), None)
    second, first = character(root=True), character()
    second.scale, second.location, second.rotation_euler.z = (1.3,) * 3, (5, 5, 0), 1
    first.location, first.rotation_euler.z = (2, 0, 0), 2
    bpy.context.view_layer.update()
    return first, second


@pytest.mark.parametrize("how", ["hit", "file"])
def test_both_are_added_and_hold_hands_where_the_active_one_stands(rigs, folder, how):
    ops.add_strip(hit=0, frame=10) if how == "hit" else ops.import_clip(filepath=str(folder / "z.bvh"), frame=10)
    assert [(strip.frame_start, strip.frame_end) for rig in rigs for strip in strips(rig)] == [(10, 49)] * 2
    one, other = (played(rig, 10, 49) for rig in rigs)
    assert measures.size(one["hand.L"] - other["hand.R"]).max() < 0.07
    assert np.allclose(one["hips"][0, :2], (2, 0), atol=0.05)


def test_the_partner_is_left_out_of_an_upper_body_clip_and_once_it_is_unlinked(rigs, folder, scene):
    rows = scene.mocap_search.hits

    def partner():
        return thumbnails.load([(gallery._icon_key(rows[0], gallery.palette()), rows[0].hit())])[0].partner

    assert partner()[0].file == "stroll_B.bvh"
    ops.add_strip(hit=0, body_part="UPPER")
    ops.unlink_pair(hit=0)
    ops.add_strip(hit=0)
    assert (rigs[1].animation_data, partner()) == (None, None)
    assert not ops.link_pair.poll()
    rows[0].ticked = rows[1].ticked = True
    ops.link_pair()
    assert next(iter(Library(folder).pairs)).linked
