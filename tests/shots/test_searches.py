"""The planner's searches against slow, obvious twins."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from mocap_search import Words
from mocap_search.body.body import JOINT, RATE
from mocap_search.shots import Stage
from mocap_search.shots.actions import choosing, events, options
from mocap_search.shots.finishing.ground import Ground
from mocap_search.shots.takes import Takes
from mocap_search.shots.tracks import Track
from mocap_search.shots.travel.props import Props
from mocap_search.shots.travel.steps import steps_of
from tools.bench.shots.scenes import box


@pytest.fixture(scope="module")
def takes(starter_library, rig):
    return Takes(starter_library, Stage(rig, 24), lambda: None)


def test_takes_and_cuts_are_the_cheapest_of_all_combinations(takes):
    slots = []
    for words in ("kick", "squat", "punch"):
        found = options.plain(takes, takes.search(words, 2), words, 0, is_given=False)
        found = [options.Option(o.track, o.take, o.event, o.cost, o.entries[::5][:2], o.exits[::5][:2]) for o in found]
        slots.append(choosing.Slot(found, 0, False, False))
    graph = choosing._Graph(slots, None)

    def cost(cuts):
        inside = sum(costs[cut] for costs, cut in zip(graph.inside, cuts, strict=True))
        links = sum(costs[a[1], b[0]] for costs, a, b in zip(graph.links, cuts, cuts[1:], strict=False))
        return graph.opening[cuts[0][0]] + inside + links + graph.closing[cuts[-1][1]]

    best = min(product(*(np.ndindex(costs.shape) for costs in graph.inside)), key=cost)
    for number, (choice, (entry, leaving)) in enumerate(zip(choosing.choose(slots, None), best, strict=True)):
        assert choice.option is slots[number].options[graph.owners[number][0][entry]]
        assert (choice.first, choice.last) == (graph.frames[number][0][entry], graph.frames[number][1][leaving])


def test_a_whipping_limb_costs_an_action_nothing_but_a_pop_does(takes, monkeypatch):
    hit = takes.search("punch", 1)[0]
    body = takes.track(hit, most=20).body
    middle = body.frame((hit.start + hit.end) / 2)

    def played(shifts):
        positions = body.positions.copy()
        positions[middle : middle + len(shifts), JOINT["wrist.R"], 0] += shifts
        track = Track(hit, replace(body, positions=positions))
        monkeypatch.setattr(takes, "track", lambda *_, **__: track)
        return track.pops.any(), options.plain(takes, [hit], "", 0, is_given=True)[0].cost

    calm, whip, pop = map(played, ([0], [0.15, 0.55, 0.95, 1.1, 0.95, 0.55, 0.15], [0.4]))
    assert whip == (True, calm[1]) and pop == (True, calm[1] + 2)


def test_a_quick_move_beside_a_much_faster_one_is_no_throw(takes):
    hit = takes.search("punch", 1)[0]
    body = takes.track(hit).body

    def signs(*speeds):
        steps = np.concatenate([[speed] * 6 + [0] * 12 for speed in speeds]) / RATE
        held = np.zeros(len(steps), int)
        still = replace(body, positions=body.positions[held], facings=body.facings[held])
        still.positions[:, JOINT["wrist.R"], 0] += np.cumsum(steps)
        return events.SIGNS["throw"](Track(hit, still)).reshape(len(speeds), -1).any(axis=1).tolist()

    assert signs(1, 2.5) == [False, True] and signs(2.5, 6) == [False, True]


def test_a_mirror_image_is_measured_as_the_mirrored_body_is(takes, starter_library):
    quick = takes.mirrored(takes.track(starter_library.search(Words("walk", mirror=False))[0]))
    slow = Track(quick.hit, quick.body)
    assert quick.poses == pytest.approx(slow.poses, abs=1e-4)
    for name, values in vars(steps_of(slow)).items():
        assert len(values) and getattr(steps_of(quick), name) == pytest.approx(values, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_a_way_keeps_clear_of_the_props_and_is_no_longer_than_one_around_them_all(seed):
    random = np.random.default_rng(seed)
    props = Props.around(box(complex(*random.uniform(-1.5, 1.5, 2)), *random.uniform(0.3, 1.5, 3), 0, 1) for _ in "abc")
    way = props.way(-4, 4, 0.4)
    line = np.interp(np.linspace(0, len(way) - 1, 500), np.arange(len(way)), way)
    assert (way[0], way[-1]) == (-4, 4) and props.gaps(line).min() > 0.39
    assert np.abs(np.diff(way)).sum() < 4 * np.pi


def test_the_ground_is_the_surface_underfoot_and_not_the_bridge_above():
    floor = np.array([[[-9, -9, 0], [9, -9, 0], [0, 9, 0.0]]])
    ground = Ground(np.vstack([floor, floor / 3 + [0, 0, 3]]), 0.85)
    assert ground.under(np.array([0, 0, 20j]), np.array([0.1, 3.1, 7])) == pytest.approx([0, 3, 7])
