import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.index.inverted import InvertedLists
from mocap_search.index.runs import FAR, address, frame_of, take_of
from tests.frames import frames_of, pairs_of, runs_of

frame_sets = st.sets(st.integers(0, 30))


@given(frame_sets, frame_sets, st.integers(-4, 4), st.integers(-4, 4))
def test_runs_behave_as_sets_and_stay_maximal(a, b, least, most):
    shifted = {frame + by for frame in a for by in range(least, most + 1)}
    assert pairs_of(runs_of(a) | runs_of(b)) == pairs_of(runs_of(a | b))
    assert pairs_of(runs_of(a) & runs_of(b)) == pairs_of(runs_of(a & b))
    assert pairs_of(runs_of(a) - runs_of(b)) == pairs_of(runs_of(a - b))
    assert frames_of(runs_of(a).shifted(least, most)) == shifted
    assert set(np.flatnonzero(runs_of(a).holds(np.arange(31)))) == a


def test_no_shift_reaches_another_take():
    reached = runs_of([address(3, 10)]).shifted(-4 * FAR, 4 * FAR)
    assert not len(reached & runs_of([address(2, 10**6), address(4, 0)]))
    assert (take_of(reached.starts), frame_of(address(3, 10))) == (3, 10)


@given(
    st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=12), min_size=1, max_size=4), st.sets(st.integers(0, 3))
)
def test_inverted_lists_give_the_frames_of_their_words(takes, wanted):
    lists = InvertedLists.build(np.concatenate(takes).astype(np.uint64), np.array([len(take) for take in takes]))
    expected = {
        int(address(number, frame))
        for number, take in enumerate(takes)
        for frame, word in enumerate(take)
        if word in wanted
    }
    chosen = np.isin(lists.words, list(wanted))
    assert frames_of(lists.runs(chosen)) == expected
    assert lists.frames[chosen].sum() == len(expected)
