"""The fast costs against their definitions."""

from itertools import pairwise, product

import numpy as np
import pytest

from mocap_search.features import camera, descriptor
from mocap_search.queries.sketch import figures, travel
from mocap_search.queries.sketch.drawing import graph, strokes
from mocap_search.queries.sketch.order import in_order


@pytest.mark.parametrize("seed", range(20))
def test_passes_are_the_cheapest_of_all_ways_to_their_end(seed):
    random = np.random.default_rng(seed)
    poses, views, rows = random.integers(1, 4), 2, 9
    costs, gaps = random.random((poses, views, rows)), list(random.random((poses - 1, 4)))
    addresses = np.cumsum(random.choice([2, 2, 2, 10], rows))
    best = {}
    for view, *way in product(range(views), *[range(rows)] * poses):
        if all(0 <= b - a < 4 and addresses[b] - addresses[a] == 2 * (b - a) for a, b in pairwise(way)):
            total = costs[range(poses), view, way].sum() + sum(gaps[n][gap] for n, gap in enumerate(np.diff(way)))
            option = total / poses, view, addresses[way].tolist()
            best[addresses[way[-1]]] = min(best.get(addresses[way[-1]], option), option)
    ends = [end for end in best if all(best[end] <= best.get(end + step, best[end]) for step in (-2, 2))]
    expected = sorted(best[end] for end in ends)
    passes = in_order(costs, addresses, 2, gaps, rows)
    assert passes.costs == pytest.approx([cost for cost, *_ in expected])
    assert list(zip(passes.views, passes.addresses.tolist(), strict=True)) == [each[1:] for each in expected]


@pytest.mark.parametrize("seed", range(10))
def test_the_matrix_form_is_each_bones_misfit_under_the_better_pairing_of_sides(seed):
    random = np.random.default_rng(seed)
    bones, drawn, weights = random.normal(size=(10, 3)), random.normal(size=(10, 2)), random.random(10) / 50
    azimuth, elevation = random.integers(24), random.normal(size=1)
    screen = camera.axes(azimuth * np.pi / 12, elevation[0])[:2]

    def misfit(ours, theirs):
        total = 0
        for a, b in zip(ours, theirs, strict=True):
            off, (x, y) = screen @ bones[b] - drawn[a], drawn[a] / np.linalg.norm(drawn[a])
            total += weights[a] * ((off @ (-y, x)) ** 2 + figures._ALONG * (a != 1) * (off @ (x, y)) ** 2)
        return 1 + total / figures._FORGIVING

    expected = misfit([0, 1], [0, 1])
    for limbs in ([2, 3, 4, 5], [6, 7, 8, 9]):
        expected *= min(misfit(limbs, limbs), misfit(limbs, np.roll(limbs, 2)))
    factors = figures._factors(drawn[None], weights[None], elevation)
    costs = figures._costs(figures._terms(bones[..., None]), factors, figures._VIEWS)
    assert costs[azimuth, 0] == pytest.approx(expected, rel=1e-3)


def test_sums_along_routes_are_those_of_walking_them():
    random = np.random.default_rng(0)
    following, values = graph._routes(random.random((9, 9)) ** 4 * (1 - np.eye(9))), random.random((9, 9, 2))
    values[range(9), range(9)] = 0
    sums = graph._summed(following, values)
    for start, goal in product(range(9), repeat=2):
        way = [start]
        while way[-1] != goal:
            way.append(following[way[-1], goal])
        assert sums[start, goal] == pytest.approx(values[way[:-1], way[1:]].sum(axis=0))


def test_one_simplification_gives_the_corners_of_every_greater_tolerance():
    stroke = np.random.default_rng(0).normal(size=(60, 2)).cumsum(axis=0)
    sharpness = strokes.sharpness(stroke, 0.3)
    for tolerance in (0.5, 1, 2):
        assert [at for at, own in sharpness.items() if own > tolerance] == strokes.corners(stroke, tolerance).tolist()


def test_rough_bones_are_half_way_between_the_two_ways_of_drawing():
    rows = np.random.default_rng(0).integers(-127, 127, (5, descriptor.SIZE + 3), np.int8)
    bones = figures._bones(rows)
    expected = (bones + figures._from_spine(bones, np.array([[1], [0], [0]]))) / 2
    assert figures._rough_bones(rows) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_a_paths_misfit_is_the_least_over_all_turns(seed):
    random = np.random.default_rng(seed)
    path, stretch = (random.normal(size=(2, 11)) + 1j * random.normal(size=(2, 11))).cumsum(axis=1).astype("c8")

    def apart(a, b):
        return np.linalg.norm(a / np.linalg.norm(a) - b / np.linalg.norm(b)) ** 2

    expected = [
        min(
            travel._POSITION * apart(turned - turned.mean(), side - side.mean())
            + travel._DIRECTION * apart(np.diff(turned), np.diff(side))
            for turned in stretch * np.exp(1j * np.radians(np.arange(0, 360, 2)))[:, None]
        )
        for side in (path, path.conj())
    ]
    assert travel.misfits(path, stretch[:, None])[:, 0] == pytest.approx(expected, abs=2e-3)
