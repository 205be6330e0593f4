import numpy as np
import pytest

from mocap_search.retarget import timing

# The take plays at half speed, and stalls for the query's last second.
PAIRS = np.array([[10.0, 1], [12, 2], [13, 2]])


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (1, 2, PAIRS),
        (1.25, 1.5, [[10.5, 1.25], [11, 1.5]]),
        (0.5, 3, [[9.5, 0.5], *PAIRS, [14, 3]]),
        (3, 4, [[14, 3], [15, 4]]),
    ],
)
def test_an_alignment_is_trimmed_in_step_and_extended_at_the_takes_own_speed(start, end, expected):
    assert timing.between(PAIRS, start, end) == pytest.approx(np.array(expected))


def test_timing_along_pairs_meets_them_with_no_jolt_and_never_runs_backwards():
    first, seconds = timing.along(PAIRS * [24, 1], 24)
    assert (first, len(seconds)) == (240, 73)
    assert seconds[[0, 24, 48, 72]] == pytest.approx([1, 1.5, 2, 2], abs=0.02)
    assert np.diff(seconds).min() >= 0
    assert np.abs(np.diff(seconds, 2)).max() < 0.35 * 0.5 / 24
