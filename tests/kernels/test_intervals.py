import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.arrays import slices_by_size
from mocap_search.kernels.intervals import FAR, Intervals, address, concat_ranges, frame_of, take_of
from mocap_search.kernels.ragged import Layout, Ragged, range_means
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


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6)), max_size=8), frame_sets, st.integers(0, 3))
def test_intervals_agree_with_comparing_every_pair(rows, frames, slack):
    starts, extents = np.array(rows, int).reshape(-1, 2).T
    ours, other = Intervals(starts, starts + extents), runs_of(frames)
    own, theirs = pairs_of(ours), pairs_of(other)
    sharing = [(n, m) for n, (a, b) in enumerate(own) for m, (c, d) in enumerate(theirs) if a <= d and c <= b]
    assert list(zip(*ours.pairs(other), strict=True)) == sharing
    near = [any(a - slack <= d and c <= b + slack for c, d in theirs) for a, b in own]
    assert ours.overlaps(other, slack).tolist() == near
    assert ours.inside(other, slack).tolist() == [
        any(c - slack <= a and b <= d + slack for c, d in theirs) for a, b in own
    ]
    assert pairs_of(Intervals.concatenate([ours, ours[::2]])) == own + own[::2]


@given(st.lists(st.integers(0, 20), min_size=1, max_size=6), st.integers(1, 7))
def test_ragged_rows_agree_with_a_list_of_each_takes_rows(frames, step):
    every = np.array([address(take, frame) for take, count in enumerate(frames) for frame in range(count)], np.int64)
    firsts = every[frame_of(every) % step == 0]
    ragged = Ragged(firsts, Layout.of(np.array(frames), step))
    assert ragged.at(every).tolist() == (every - frame_of(every) % step).tolist()
    assert ragged.layout.addresses(np.arange(len(firsts))).tolist() == firsts.tolist()
    assert ragged.layout.addresses(np.arange(len(firsts))[::5]).tolist() == firsts[::5].tolist()
    runs = runs_of(every[frame_of(every) > 3])
    assert concat_ranges(*runs.on_rows(step), step).tolist() == sorted(
        set(ragged.at(every[frame_of(every) > 3]).tolist())
    )


@given(st.lists(st.integers(1, 9), max_size=12), st.integers(1, 20))
def test_batches_hold_each_item_once_and_their_means_are_those_of_their_slices(sizes, total):
    batches = list(slices_by_size(np.array(sizes, int), total))
    assert [size for some in batches for size in sizes[some]] == sizes
    assert all(sum(sizes[some][1:]) < total for some in batches)
    firsts, ends = np.array([(some.start, some.stop) for some in batches], int).reshape(-1, 2).T
    assert range_means(np.array(sizes), firsts, ends - firsts) == pytest.approx([np.mean(sizes[s]) for s in batches])
