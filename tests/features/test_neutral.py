import numpy as np
import pytest

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.features.neutral import grown


@pytest.mark.parametrize("action", ["jump", "squat"])
def test_a_range_that_starts_crouched_grows_to_standing_poses_and_no_further(action):
    take = to_body(starter.make_take(action, speed=1))
    heights = take["hips"][:, 2]
    crouch = int(heights[: heights.argmax() if action == "jump" else None].argmin())
    start, end = grown(take, take.time(crouch), take.time(max(crouch + 1, int(heights.argmax()) * (action == "jump"))))
    assert start < take.time(crouch) < end
    assert heights[crouch] < heights[0] - 0.1
    assert heights[[take.frame(start), take.frame(end)]] == pytest.approx(heights[0], abs=0.04)
    assert take["toe.L"][[take.frame(start), take.frame(end)], 2].max() < 0.1
    assert grown(take, start, end) == (start, end)


def test_a_held_pose_and_a_single_frame_do_not_grow():
    take = to_body(starter.make_take("squat"))
    lowest = int(take["hips"][:, 2].argmin())
    one = take.cut(lowest, lowest)
    held = type(one)(np.repeat(one.positions, 200, axis=0), np.repeat(one.facings, 200, axis=0))
    assert grown(held, 3.01, 4.01) == (3.01, 4.01)
    assert grown(one, one.start, one.end) == (one.start, one.end)
