import numpy as np
import pytest

from mocap_search import Keypoints, MocapError

POINTS = np.ones((2, 17, 3))


def test_a_scripts_own_lists_are_taken_and_nan_is_not_seen():
    points = POINTS.tolist()
    points[0][3][0], points[1][4][2] = float("nan"), -1
    keypoints = Keypoints(points, np.array(30), world=POINTS * np.nan)
    assert np.argwhere(~keypoints.points.any(axis=-1)).tolist() == [[0, 3], [1, 4]]
    assert (keypoints.end, keypoints.world.any()) == (1 / 30, False)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("points", wrong) for wrong in (POINTS[0], POINTS[:0], POINTS[..., :2], "clip.json", [[1], 2], None)),
        *(("fps", wrong) for wrong in (0, float("nan"), "24", None)),
        ("start", float("inf")),
        ("world", POINTS[:1]),
    ],
)
def test_a_wrong_field_is_named(field, value):
    with pytest.raises(MocapError, match=f"`{field}`"):
        Keypoints(**{"points": POINTS, "fps": 24, field: value})
