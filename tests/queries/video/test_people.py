import numpy as np
import pytest

from mocap_search import MocapError
from mocap_search.queries.video.tracks.people import Detections, follow
from tools.fixtures.filming import Actor

FRAMES = 72
WALKER = Actor("walk", azimuth=-90, x=0, scale=150).keypoints.points[:FRAMES]
WAVER = Actor("wave", x=400, scale=110).keypoints.points[:FRAMES]


def sighted(*people):
    """In a new order in every frame, as estimators list them."""
    rows = [(frame, person[frame]) for frame in range(FRAMES) for person in people if person[frame].any()]
    random = np.random.default_rng(0)
    frames, points = zip(*sorted(rows, key=lambda row: row[0] + random.random()), strict=True)
    return Detections(np.arange(FRAMES) / 24, 24, np.array(frames), np.array(points))


def test_people_who_cross_are_kept_apart_and_counted_from_the_left():
    detections = sighted(WAVER, WALKER)
    assert WALKER[-1, 0, 0] > WAVER[-1, 0, 0]
    for person, expected in ((None, WALKER), (1, WALKER), (2, WAVER)):
        keypoints = follow(detections, person, "clip")
        assert keypoints.people == 2
        assert (keypoints.points == expected).all()
    with pytest.raises(MocapError, match=r"no person 3\. Choose 1 to 2"):
        follow(detections, 3, "clip")


def test_one_who_leaves_and_returns_is_not_replaced_by_a_bystander_or_a_passer_by():
    leaving, passing, flicker = WALKER.copy(), WALKER * [1.5, 1.5, 1] - [900, 0, 0], WAVER + np.array([900, 0, 0])
    leaving[25:45] = passing[14:] = flicker[2:] = 0
    keypoints = follow(sighted(WAVER + np.array([300, 0, 0]), leaving, passing, flicker), None, "clip")
    assert keypoints.people == 3
    assert (keypoints.points == leaving).all()
