import itertools
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from mocap_search.indexes.conditions import Condition
from mocap_search.kernels.intervals import address
from mocap_search.queries.example import baak
from tests.frames import frames_of, pairs_of, runs_of, words_from


def hit_ranges(keyframes, gaps, known):
    """In two takes, of which these frames fit each keyframe."""
    frames = words_from(
        [
            [sum(1 << bit for bit, own in enumerate(keyframes) if address(take, frame) in own) for frame in range(25)]
            for take in range(2)
        ]
    )
    conditions = [Condition.like(1 << bit, 1 << bit) for bit in range(len(keyframes))]
    return baak.hit_ranges(frames, conditions, gaps, known, runs_of(keyframes[known]))


def test_the_papers_running_example_gives_3_to_15():
    lists = [{3, 4, 6, 7}, {1, 2, 4, 5, 6, 9, 10}, {1, 2, 3, 5, 6, 7, 8, 11, 12, 14, 15}]
    assert pairs_of(runs_of({3, 4}).shifted(*baak.gap(3, 0.5))) == [(5, 10)]
    assert pairs_of(hit_ranges(lists, [baak.gap(3, 0.5), baak.gap(5, 0.6)], 0)) == [(3, 15)]


places = st.sets(
    st.builds(lambda take, frame: int(address(take, frame)), st.integers(0, 1), st.integers(0, 24)), max_size=14
)
gaps = st.tuples(st.integers(0, 6), st.sampled_from([Fraction(tenths, 10) for tenths in (0, 3, 5, 6, 10)]))


@given(st.lists(places, min_size=1, max_size=3), st.lists(gaps, min_size=2, max_size=2))
def test_hit_ranges_agree_with_trying_every_hit(keyframes, between):
    between = between[: len(keyframes) - 1]

    def allowed(before, after, distance, stiffness):
        apart = after - before
        return 0 <= apart < 100 and stiffness * distance <= apart and stiffness * apart <= distance

    expected = set()
    for hit in itertools.product(*keyframes):
        if all(allowed(*pair, *gap) for pair, gap in zip(itertools.pairwise(hit), between, strict=True)):
            expected |= set(range(hit[0], hit[-1] + 1))
    bounds = [baak.gap(distance, float(stiffness)) for distance, stiffness in between]
    for known in range(len(keyframes)):
        assert frames_of(hit_ranges(keyframes, bounds, known)) == expected
