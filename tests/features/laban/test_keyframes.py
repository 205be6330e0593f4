from itertools import groupby, pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.features.laban import keyframes_of
from mocap_search.features.laban.key import without_flicker
from mocap_search.features.laban.keyframes import TOLERANCE, curves_of, extremes, simplify
from mocap_search.motion.timeline import Timeline
from tests.features.laban.bodies import ARM, FRAMES, RIGHT, standing, turned


def split_recursively(curves, first, last, tolerance):
    line = [
        curves[first] + (each - first) / (last - first) * (curves[last] - curves[first]) for each in range(first, last)
    ]
    misses = np.abs(np.array(line) - curves[first:last]).max(axis=1)
    if misses.max() <= tolerance:
        return []
    worst = first + int(misses.argmax())
    return [
        *split_recursively(curves, first, worst, tolerance),
        worst,
        *split_recursively(curves, worst, last, tolerance),
    ]


@given(st.integers(0, 10_000), st.integers(1, 70), st.floats(0.5, 6))
def test_simplifying_agrees_with_recursive_splitting(seed, frames, tolerance):
    curves = np.random.default_rng(seed).normal(size=(frames, 3)).cumsum(axis=0)
    seeds = sorted({0, frames - 1, *extremes(curves, tolerance, Timeline([frames])).tolist()})
    between = [frame for a, b in pairwise(seeds) for frame in split_recursively(curves, a, b, tolerance)]
    assert simplify(curves, tolerance, Timeline([frames])).tolist() == sorted(seeds + between)


def test_keyframes_are_where_a_limb_turns_back():
    swing = np.interp(np.arange(FRAMES), [0, 20, 50, FRAMES - 1], [10, 150, 30, 170])
    assert keyframes_of(turned(RIGHT, swing, "shoulder.R", ARM)).tolist() == [0, 20, 50, FRAMES - 1]
    assert keyframes_of(standing()).tolist() == [0, FRAMES - 1]


def test_few_keyframes_rebuild_a_take():
    body = to_body(starter.make_take("kick"))
    curves, keyframes = curves_of(body), keyframes_of(body)
    rebuilt = np.column_stack([np.interp(np.arange(body.frames), keyframes, curve[keyframes]) for curve in curves.T])
    assert np.abs(rebuilt - curves).max() <= TOLERANCE
    assert len(keyframes) < body.frames / 3


@given(
    st.lists(st.lists(st.integers(0, 2), min_size=12, max_size=12), min_size=1, max_size=3), st.sets(st.integers(0, 11))
)
def test_a_brief_value_counts_only_at_a_keyframe(rows, chosen):
    keyframes, expected = sorted({0, 11, *chosen}), []
    for row in rows:
        kept = []
        for letter, group in groupby(row):
            frames = range(len(kept), len(kept) + len(list(group)))
            kept += [letter if len(frames) >= 3 or set(frames) & set(keyframes) else kept[-1]] * len(frames)
        expected.append(kept)
    assert without_flicker(np.array(rows, np.uint8), np.array(keyframes), Timeline([12])).tolist() == expected
