import numpy as np
import pytest

from mocap_search.kernels import splines


def played(spline, values):
    """The spline at every sample, as a Bezier curve by de Casteljau's steps."""
    result = [values[0]]
    for start, end, (leaving, arriving) in zip(spline.keys, spline.keys[1:], spline.slopes, strict=False):
        third = (end - start) / 3
        for share in np.arange(1, end - start + 1) / (end - start):
            points = np.array(
                [values[start], values[start] + third * leaving, values[end] - third * arriving, values[end]]
            )
            while len(points) > 1:
                points = points[:-1] + share * np.diff(points)
            result.append(points[0])
    return np.array(result)


@pytest.mark.parametrize("count", [2, 3, 40, 130])
def test_a_fit_stays_within_its_limits_and_has_the_forced_keys(count):
    random = np.random.default_rng(count)
    values = random.normal(size=(count, 3)).cumsum(axis=0).cumsum(axis=0) * [1, 0.1, 0]
    limits, forced = random.uniform(0.5, 2, count), random.random((count, 3)) < 0.02
    fitted = splines.fit(splines.Samples(values, splines.slopes_of(values, 2)), limits, forced)
    curves = np.column_stack([played(spline, column) for spline, column in zip(fitted, values.T, strict=True)])
    assert (np.linalg.norm(curves - values, axis=1) <= limits + 1e-9).all()
    assert np.allclose(curves - values, np.column_stack([spline.misses for spline in fitted]))
    for spline, wanted in zip(fitted, forced.T, strict=True):
        assert {0, count - 1, *np.flatnonzero(wanted)} <= set(spline.keys)
        assert len(spline.keys) <= 2 + count / 4


def test_a_cycle_keeps_one_slope_at_its_seam():
    values = np.abs(np.sin(np.linspace(0.4, 0.4 + np.pi, 31)))[:, None]
    samples = splines.Samples(values, splines.slopes_of(values, 2, cyclic=True), cyclic=True)
    (spline,) = splines.fit(samples, np.full(31, 0.02), np.zeros((31, 1), bool))
    assert (
        spline.slopes[0, 0] == pytest.approx(spline.slopes[-1, 1]) == pytest.approx(np.cos(0.4) * np.pi / 30, rel=0.01)
    )


def test_extremes_are_the_turns_of_large_swings():
    assert splines.extremes(np.array([0, 1, 3, 2.5, 4, 1, 1.5, -2, 0, 3, 2.5]), 1.0) == [4, 7]
