from dataclasses import replace

import numpy as np
import pytest

from mocap_search import retarget, starter
from mocap_search.motion import quaternions
from mocap_search.retarget.rigs.armature import Armature


@pytest.fixture(scope="session")
def rig():
    """The starter takes' skeleton, Z up and in metres."""
    skeleton = starter.make_take("wave", fps=1, height=1.75).skeleton
    upright, tops = quaternions.from_axis_angle(np.array([1.0, 0, 0]), np.pi / 2), (skeleton.parents < 0)[:, None]
    skeleton = replace(
        skeleton,
        offsets=0.01 * np.where(tops, quaternions.rotate(upright, skeleton.offsets), skeleton.offsets),
        rest_rotations=np.where(tops, quaternions.multiply(upright, skeleton.rest_rotations), skeleton.rest_rotations),
        tips=0.01 * skeleton.tips,
    )
    every = np.ones(len(skeleton), bool)
    armature = Armature("Hero", skeleton, np.zeros(3), quaternions.identity(), 1.0, 1.0 * every, every, every, ~every)
    return retarget.fit(armature, own_motion=lambda: None)
