import numpy as np
import pytest

from mocap_search.arrays import unit
from mocap_search.queries.video.views import costs_of
from tools.bench.video.views import circulant


@pytest.mark.parametrize("seed", range(5))
def test_circulant_encoding_agrees_with_its_fourier_form(seed):
    rng = np.random.default_rng(seed)
    query, take = (unit(rng.standard_normal((rows, 8), np.float32)) for rows in (3 + seed, 40))
    ours, theirs = (np.fft.fft(each, 64, axis=0) for each in (query, take[:30]))
    shifts = np.fft.ifft((ours.conj() * theirs).sum(axis=1) / ((np.abs(ours) ** 2).sum(axis=1) + 2)).real
    costs, _ = circulant(query, costs_of(query, take[:, None]), np.array([30]), ridge=2)
    assert -costs[:30, 0] == pytest.approx(np.roll(shifts, (len(query) - 1) // 2)[:30], abs=1e-4)
