import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.motion import resampling
from mocap_search.motion.timeline import Timeline


def nearby(reduce, values, radius):
    return reduce([values[np.clip(np.arange(len(values)) + k, 0, len(values) - 1)] for k in range(-radius, radius + 1)])


@given(st.lists(st.integers(1, 12), min_size=1, max_size=4), st.integers(1, 7))
def test_each_take_is_filtered_as_if_it_were_alone(lengths, radius):
    timeline, values = Timeline(lengths), np.random.default_rng(radius).normal(size=(sum(lengths), 2))
    pairs = [
        (timeline.smooth(values, radius), lambda take: resampling.smooth(take, radius)),
        (timeline.rate_of_change(values, 24), lambda take: resampling.rate_of_change(take, 24)),
        (timeline.steps(values), lambda take: np.diff(take, axis=0, prepend=take[:1])),
        (timeline.change(values, radius), lambda take: nearby(lambda rows: rows[-1] - rows[0], take, radius)),
        (timeline.most_nearby(values, radius), lambda take: nearby(lambda rows: np.max(rows, 0), take, radius)),
        (
            timeline.median_nearby(values[:, 0], radius),
            lambda take: nearby(lambda rows: np.median(rows, 0), take[:, 0], radius),
        ),
        (
            timeline.pooled(values, radius),
            lambda take: [take[first : first + radius].mean(axis=0) for first in range(0, len(take), radius)],
        ),
    ]
    for ours, alone in pairs:
        assert ours == pytest.approx(np.concatenate([alone(take) for take in timeline.split(values)]), abs=1e-5)
