import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import MocapError, starter
from mocap_search.body import Body, to_body
from mocap_search.body.body import RATE
from mocap_search.queries.example.segment_alignment import align_segments, band, matched_segments

motions = st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=12).map(np.array)


def test_equal_progressions_pair_off():
    ours, theirs = (np.array(bits, bool)[:, None] for bits in ([0, 0, 1, 0], [0, 1, 1, 1, 0, 0]))
    assert matched_segments(ours, theirs).tolist() == [[[0, 2], [0, 1]], [[2, 3], [1, 4]], [[3, 4], [4, 6]]]


@given(motions, motions, st.integers(0, 2))
def test_the_band_is_the_matched_segments_enlarged(ours, theirs, margin):
    pairs = matched_segments(ours, theirs)
    inside = np.zeros((len(ours), len(theirs)), bool)
    for (top, bottom), (left, right) in pairs:
        inside[max(top - margin, 0) : bottom + margin, max(left - margin, 0) : right + margin] = True
    lows, highs = band(pairs, margin)
    assert np.array_equal(inside, (np.arange(len(theirs)) >= lows[:, None]) & (np.arange(len(theirs)) < highs[:, None]))


@pytest.mark.parametrize("features", [(), ("foot_behind.R", "foot_behind.L")])
def test_a_known_warp_is_found_again(features):
    walk = to_body(starter.make_take("walk"))
    frames = np.rint((walk.frames - 1) * np.linspace(0, 1, 90) ** 1.3).astype(int)
    warped = Body(walk.positions[frames], walk.facings[frames])
    found = align_segments(warped, walk, features=features) * RATE
    assert np.abs(found - frames).mean() < 1
    assert (np.diff(found) >= 0).all()


def test_motions_that_share_no_change_still_align_end_to_end():
    wave = to_body(starter.make_take("wave"))
    assert align_segments(wave.cut(0, 1), wave).tolist() == [0, (wave.frames - 1) / RATE]
    assert not align_segments(wave, wave.cut(3, 3)).any()
    with pytest.raises(MocapError, match="Unknown feature"):
        align_segments(wave, wave, features=["nothing"])
