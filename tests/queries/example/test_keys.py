import math
from itertools import groupby

import numpy as np
import pytest

from mocap_search import Example, starter
from mocap_search.body import to_body
from mocap_search.features.laban import KEYS, evaluate_keys
from mocap_search.indexes.key_strings import KeyStrings
from mocap_search.kernels.intervals import address
from mocap_search.library import current_snapshot
from mocap_search.queries.example import searching
from mocap_search.queries.example.methods import keys
from mocap_search.queries.example.plan import plans_of
from tests.searching import context_of


@pytest.fixture(scope="module")
def snapshot(starter_library):
    return current_snapshot(starter_library)


def plans(action, **options):
    body = to_body(starter.make_take(action, seed=5))
    return plans_of(Example(body, 0.6, 2.0, "keys", **options), body)


def frames_with(letters, sequence, own):
    runs = [(letter, [frame for frame, _ in group]) for letter, group in groupby(enumerate(letters), lambda x: x[1])]
    for place in range(len(runs) - len(sequence) + 1):
        if all(runs[place + step][0] in allowed for step, allowed in enumerate(sequence)):
            yield from runs[place + own][1]


@pytest.mark.parametrize(("action", "name"), [("jump", "posture"), ("walk", "support"), ("kick", "foot_direction.R")])
def test_votes_agree_with_scanning_every_take(snapshot, action, name):
    plan = plans(action, keys=[name])[0]
    bins = keys._Bins(snapshot.frames, pad=10)
    takes = [evaluate_keys(body, [KEYS[name]])[:, 0].tolist() for body in snapshot.bodies(range(len(snapshot.takes)))]
    slack, expected = keys._BIN // 2 + plan.frames // 12, np.zeros(bins.size, int)
    for anchor in keys._anchors(plan).tolist():
        pieces = list(keys._pieces(keys.readings_of(snapshot, plan)[0], anchor))
        for piece in pieces:
            near = {
                bins.firsts[number] + (frame + offset) // keys._BIN
                for number, letters in enumerate(takes)
                for frame in frames_with(letters, *piece)
                for offset in range(-slack, slack + 1)
            }
            evidence = math.log1p(1 / max(len(near) / bins.counts.sum(), 0.01)) / math.sqrt(len(pieces))
            for place in near:
                expected[place - (anchor - plan.frames // 2) // keys._BIN] += round(keys._POINTS * evidence)
    assert expected.any()
    assert (
        keys._votes(KeyStrings(snapshot, np.arange(len(snapshot.takes))), plan, bins, snapshot.frames > 0)[0].tolist()
        == expected.tolist()
    )


def test_the_keys_that_are_picked_tell_of_the_action_and_keep_to_the_parts(snapshot):
    def picked(action, **options):
        return [reading.key for reading in keys.readings_of(snapshot, plans(action, **options)[0])]

    assert KEYS["posture"] in picked("squat")[:8]
    assert KEYS["hand_direction.R"] in picked("wave")[:8]
    assert {key.part for key in picked("wave", parts=["leg.L"])} == {"leg.L"}


def test_candidates_are_a_small_part_of_the_library_and_hold_the_action(starter_library, snapshot):
    own, mirrored = searching.propose(context_of(starter_library, limit=6, per_take=1), plans("squat"), "keys")
    squats = [number for number, take in enumerate(snapshot.takes) if take.path.startswith("squat")]
    assert (own | mirrored).holds(address(np.array(squats), snapshot.frames[squats] // 2)).all()
    assert (own | mirrored).frames < snapshot.everything.frames / 4
