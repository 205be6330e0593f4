import numpy as np
import pytest

from mocap_search import starter
from mocap_search.arrays import length
from mocap_search.body import to_body
from tools.train.captions import LABELS
from tools.train.scripted.curves import Curves
from tools.train.scripted.examples import KINDS
from tools.train.scripted.gaits import SETTINGS
from tools.train.scripted.posing import perform
from tools.train.scripted.scripts import Script, draw_gait, draw_keys, read_scripts


def script(keys):
    return Script(("test",), (), (), ("stand",), keys, "", 1)


def played(keys, action="wave", **gait):
    random, body = np.random.default_rng(0), to_body(starter.make_take(action))
    return perform(body, Curves(draw_keys(script(keys), random), body.frames, random), gait)


def test_every_script_names_known_labels_places_channels_and_settings():
    random = np.random.default_rng(0)
    for each in read_scripts():
        assert {*each.labels, *each.unsure} <= LABELS.keys(), each.texts
        assert set(each.over) <= KINDS.keys(), each.texts
        assert draw_gait(each, random).keys() <= SETTINGS, each.texts
        assert draw_keys(each, random), each.texts


def test_a_key_holds_until_it_is_changed_or_given_back():
    keys = draw_keys(script("1 drop=0.2 [1 pitch=1 | 1 pitch=2]2 | 1 drop=-"), np.random.default_rng(0))
    assert [pose.get("pitch", [0])[0] for _, pose in keys] == [0, 1, 2, 1, 2, 2]
    assert ["drop" in pose for _, pose in keys] == [True] * 5 + [False]


def test_a_misspelt_channel_is_named():
    with pytest.raises(ValueError, match="'leen' is no channel"):
        draw_keys(script("1 leen=0.2"), np.random.default_rng(0))


def test_a_place_on_the_trunk_goes_with_it_and_the_floor_does_not():
    body = played("[1 lean=1.4 drop=0.6 hand=mouth hand2=floor]")
    assert length(body["wrist.R"] - body["head"]).mean() < 0.25
    assert body["wrist.L"][:, 2].mean() == pytest.approx(0.05, abs=0.08)


def test_a_shorter_stride_shortens_the_steps_and_the_travel_alike():
    def sizes(body):
        return np.array([length(body["ankle.L"] - body["ankle.R"]).max(), length(body["hips"][-1] - body["hips"][0])])

    assert sizes(played("[1]", "walk", stride=-0.4)) / sizes(played("[1]", "walk")) == pytest.approx(0.6, abs=0.08)
