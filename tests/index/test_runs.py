import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.index.runs import FAR, address, frame_of, take_of
from tests.frames import frames_of, layout_of, pairs_of, runs_of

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


@given(st.lists(st.lists(st.booleans(), min_size=1, max_size=6), min_size=1, max_size=6), st.integers(0, 7))
def test_a_layout_turns_places_into_addresses_and_back(takes, reach):
    every = np.array([address(number, frame) for number, take in enumerate(takes) for frame in range(len(take))])
    layout, places = layout_of(takes), np.flatnonzero(np.concatenate(takes))
    assert layout.addresses(places).tolist() == every[places].tolist()
    assert layout.places(every[places]).tolist() == places.tolist()
    wider = runs_of(every[places]).shifted(reach - 4, reach)
    assert frames_of(layout.clipped(wider)) == frames_of(wider) & set(every.tolist())
