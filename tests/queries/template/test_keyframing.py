from itertools import combinations, pairwise, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.indexes.conditions import Condition
from mocap_search.queries.template.keyframes import Keyframes, best_spaced
from tests.frames import frames_of, lists_from, runs_of


@given(st.integers(0, 10_000), st.integers(1, 4), st.integers(1, 3), st.integers(0, 5))
def test_the_chosen_places_are_the_best_that_lie_apart(seed, count, apart, spare):
    values = np.random.default_rng(seed).random((count - 1) * apart + 1 + spare)
    spaced = (each for each in combinations(range(len(values)), count) if (np.diff(each) >= apart).all())
    assert best_spaced(values, count, apart) == list(max(spaced, key=lambda each: values[list(each)].sum()))


@given(
    st.lists(st.sets(st.integers(0, 24), max_size=7), min_size=4, max_size=4),
    st.lists(st.sampled_from([0, 0.4, 0.7, 1]), min_size=3, max_size=3),
    st.booleans(),
)
def test_ranges_agree_with_trying_every_choice_of_frames(fitting, stiffness, may_miss_one):
    keyframes, expected = Keyframes([1, 4, 6, 10], stiffness, may_miss_one), set()
    for kept in combinations(range(4), 3 if may_miss_one else 4):
        bounds = [np.sum(keyframes.gaps[a:b], axis=0) for a, b in pairwise(kept)]
        for frames in product(*(fitting[number] for number in kept)):
            if all(least <= b - a <= most for (a, b), (least, most) in zip(pairwise(frames), bounds, strict=True)):
                first, last = frames[0] - keyframes.frames[kept[0]], frames[-1] + 11 - keyframes.frames[kept[-1]]
                expected |= set(range(first - 2, last + 3))
    lists = lists_from([[sum(1 << 14 * n for n, own in enumerate(fitting) if at in own) for at in range(25)]])
    conditions = [Condition.like(1 << 14 * n, 1 << 14 * n) for n in range(4)]
    for runs in (list(map(runs_of, fitting)), keyframes.fitting(lists, conditions)):
        assert frames_of(keyframes.ranges(runs, 12)) == expected
