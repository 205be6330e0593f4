import shutil

import numpy as np
import pytest

from mocap_search import Example, Library, read
from mocap_search.queries.example.originals import agreements


def test_a_recording_agrees_with_itself_turned_and_shifted_and_not_with_another():
    own, other = np.cumsum(np.random.default_rng(0).normal(size=(2, 90, 3)), axis=1) + np.array([40, 0, 0])
    turn = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
    unlike, too_short, same, rest = agreements(own[20:70] @ turn, [other, own[20:60], own, own[60:]])
    assert (too_short, same, rest) == pytest.approx((0, 1, 0))
    assert 0 < unlike < 0.9
    assert agreements(np.ones((50, 3)), [np.ones((90, 3))]) == pytest.approx([0], abs=1e-4)


def test_an_original_finds_its_own_conversion_among_the_performers_other_walks(real_data, tmp_path):
    for path in (real_data / "cmu" / "labelled").glob("35_0*.bvh"):
        shutil.copy(path, tmp_path)
    library = Library(tmp_path)
    library.update()
    for name in ("35_01", "35_02"):
        assert library.search(Example(read(real_data / "cmu-amc" / f"{name}.amc")[0]))[0].take == name
