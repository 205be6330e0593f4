from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.arrays import length, unit
from mocap_search.body import to_body
from mocap_search.features import camera
from mocap_search.queries.video.projected import pose, trajectories
from mocap_search.queries.video.projected.description import describe, joined, shipped
from mocap_search.queries.video.projected.figure import (
    BONES,
    JOINT,
    JOINTS,
    VIEWS,
    Figure,
    filmed,
    joints_of,
    projected,
)

seeds = st.integers(0, 10_000)


@pytest.fixture(scope="module")
def kick():
    return to_body(starter.make_take("kick", seed=3))


def picture(body, view):
    points = camera.points_of(body) @ camera.axes(*view).T * 200 + 300
    points[..., 2] = 1
    return points


def vectors(figure):
    return joined(describe(figure, shipped()))


def random_figure(seed, rows=1, views=1):
    points = np.random.default_rng(seed).random((2, len(JOINTS), rows, views), np.float32)
    return Figure(points, np.ones(len(JOINTS), bool))


def test_a_filmed_body_is_described_like_its_projection(kick):
    assert vectors(filmed(picture(kick, VIEWS[7])))[:, 0] == pytest.approx(
        vectors(projected(joints_of(kick)))[:, 7], abs=5e-3
    )


def test_the_mirror_image_is_the_mirrored_body_from_the_other_side(kick):
    ours = filmed(picture(kick, (1.0, 0.3))).mirrored()
    assert vectors(ours) == pytest.approx(vectors(filmed(picture(kick.mirrored(), (-1.0, 0.3)))), abs=5e-3)


def test_a_shaking_and_zooming_camera_changes_little(kick):
    steady = picture(kick, VIEWS[1])
    moving = steady.copy()
    moving[..., :2] *= np.linspace(1, 1.3, kick.frames)[:, None, None]
    moving[..., :2] += np.random.default_rng(0).normal(0, 30, (kick.frames, 1, 2))
    assert (vectors(filmed(steady)) * vectors(filmed(moving))).sum(axis=-1).mean() > 0.95


def test_a_hidden_joint_moves_with_the_rest(kick):
    points = np.repeat(picture(kick, VIEWS[0])[:1], 20, axis=0)
    points[..., 0] += np.arange(20)[:, None] ** 2
    hidden = points.copy()
    hidden[:8, camera.POINT["wrist.L"]] = 0
    assert filmed(hidden).points == pytest.approx(filmed(points).points, abs=1e-2)


def test_joints_that_are_not_seen_have_no_say(kick):
    figure = projected(joints_of(kick), VIEWS[:2])
    seen = np.array([not name.startswith(("ankle", "hip.L")) for name in JOINTS])
    moved = figure.points + ~seen[:, None, None] * random_figure(0, figure.rows).points
    assert vectors(Figure(moved, seen)) == pytest.approx(vectors(replace(figure, seen=seen)), abs=1e-4)


def test_a_joint_that_is_seldom_seen_is_left_out(kick):
    points = picture(kick, VIEWS[0])
    points[3:, camera.POINT["knee.R"]] = 0
    assert np.flatnonzero(~filmed(points).seen).tolist() == [JOINT["knee.R"]]


@given(seeds)
def test_relations_agree_with_their_definitions(seed):
    figure = random_figure(seed)
    points = figure.around("hip").points[..., 0, 0].T
    lines = {(a, b): points[b] - points[a] for a, b in combinations(range(len(JOINTS)), 2)}
    distances = {pair: np.hypot(length(line), 0.05) for pair, line in lines.items()}
    directions = {pair: line / distances[pair] for pair, line in lines.items()}
    bones = {tuple(sorted(bone)) for bone in BONES.tolist()}
    angles = [directions[a] @ directions[b] for a, b in combinations(lines, 2) if set(a) & set(b) and {a, b} & bones]
    expected = [*points.T.ravel(), *distances.values(), *np.array([*directions.values()]).T.ravel(), *angles]
    assert pose.relations(figure).ravel() == pytest.approx(expected, abs=1e-4)


def test_poses_agree_with_projecting_the_relations_and_their_changes():
    figure, constants = random_figure(1, rows=150, views=3), shipped()
    values = pose.relations(figure) - constants.pose_mean[:, None, None]
    both = np.concatenate([values, np.gradient(values, axis=1)])
    expected = unit(np.tensordot(both, np.concatenate(constants.pose_axes), (0, 0)))
    assert describe(figure, constants).pose == pytest.approx(expected, abs=1e-4)


def test_a_trajectory_is_the_steps_of_a_point_on_a_bone_over_their_length():
    figure = random_figure(2, rows=9, views=2)
    shapes, _ = trajectories.shapes_of(figure)
    points = figure.around("ankle").points[..., 1]
    middle = points[:, BONES[3]].mean(axis=1)
    steps = np.gradient(middle, axis=1)[:, 2:7]
    assert shapes[:, 4, 1, 3] == pytest.approx((steps / length(steps.T).sum()).ravel(), abs=1e-5)


@given(seeds)
def test_fisher_vectors_agree_with_their_formula(seed):
    rng = np.random.default_rng(seed)
    shares, means, deviations = rng.dirichlet([5] * 3), rng.normal(size=(3, 4)), rng.uniform(0.7, 2, (3, 4))
    shapes, weights = rng.normal(size=(4, 2, 3, 5)), rng.random((2, 3, 5))
    found = trajectories.fisher_vectors(shapes, weights, trajectories.Mixture(shares, means, deviations))
    for row, view in np.ndindex(2, 3):
        gradients = np.zeros((2, 3, 4))
        for shape, weight in zip(shapes[:, row, view].T, weights[row, view], strict=True):
            apart = (shape - means) / deviations
            densities = shares * np.prod(np.exp(-(apart**2) / 2) / deviations, axis=1)
            factors = (weight * densities / densities.sum() / np.sqrt(shares))[:, None]
            gradients += [factors * apart, factors * (apart**2 - 1) / np.sqrt(2)]
        rooted = (np.sign(gradients) * np.sqrt(np.abs(gradients))).swapaxes(1, 2).ravel()
        assert found[row, view] == pytest.approx(unit(rooted), abs=1e-4)
