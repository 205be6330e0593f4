import json

import numpy as np
import pytest

from mocap_search import formats
from mocap_search.arrays import dot, length, unit
from mocap_search.body import calibrate, map_bones, to_body
from mocap_search.body.body import JOINT, PARENTS
from tests.body import rigs
from tests.conftest import SHARED
from tests.rates import resampled


def read(real_data, file):
    return formats.read(real_data / file)[0]


def test_real_bvh_rigs_map_with_and_without_their_names(real_data):
    truths = json.loads((SHARED / "data" / "rigs-bones.json").read_text(encoding="utf-8"))
    by_shape = []
    for file, truth in truths.items():
        if file.endswith(".bvh") and "header_only" not in file:
            take = read(real_data, f"rigs/{file}")
            assert map_bones(take.skeleton, take=take).names(take.skeleton).items() >= truth.items(), file
            unnamed = rigs.nameless(take)
            by_shape.append(map_bones(unnamed.skeleton, take=unnamed).names(take.skeleton).items() >= truth.items())
    assert np.mean(by_shape) >= 0.9


def test_an_amc_take_and_its_conversion_to_another_rig_point_the_same_way(real_data):
    bodies = [to_body(read(real_data, file)).cut(0, 50) for file in ("cmu-amc/08_01.amc", "cmu/labelled/08_01.bvh")]
    joints = [JOINT[name] for name in ("chest", "head_top", "elbow.L", "wrist.R", "knee.L", "ankle.R", "toe.L")]
    first, second = (unit(b.positions[:, joints] - b.positions[:, np.array(PARENTS)[joints]]) for b in bodies)
    assert dot(first, second).mean(axis=0).min() > 0.88


def test_lying_on_the_floor_is_not_taken_for_standing(real_data):
    take = read(real_data, "hdm05/HDM_bd_lieDownFloor_001_120.amc")
    assert to_body(rigs.frames(take, slice(-30, None)))["head"][:, 2].max() < 0.4


@pytest.mark.parametrize(
    ("file", "first_frame", "swapped"),
    [("cmu/12_01_walk.bvh", 1, False), ("rokoko/walking.bvh", 1, False), ("kinect/openni_2017.bvh", 0, True)],
)
def test_added_t_poses_and_mirrored_names(real_data, file, first_frame, swapped):
    take = read(real_data, f"rigs/{file}")
    calibration = calibrate(take, map_bones(take.skeleton, take=take))
    assert (calibration.first_frame, calibration.sides_swapped) == (first_frame, swapped)


def test_a_real_walk_cycle_goes_forwards(real_data):
    body = to_body(read(real_data, "rigs/makehuman/walk1.bvh"))
    travel = body["hips"][-1] - body["hips"][0]
    assert length(travel) > 1 and unit(travel) @ body.facings[0, 0] > 0.9


@pytest.mark.parametrize("file", ["cmu/labelled/77_17.bvh", "cmu/more/114_11.bvh", "cmu/more/125_04.bvh"])
def test_no_second_on_the_floor_gets_another_up_axis(real_data, file):
    take = resampled(read(real_data, file), 12)
    bone_map = map_bones(take.skeleton, take=take)
    upright = calibrate(take, bone_map).upright
    for start in range(1, take.frames - 12, 12):
        assert calibrate(rigs.frames(take, slice(start, start + 12)), bone_map).upright == pytest.approx(upright)
