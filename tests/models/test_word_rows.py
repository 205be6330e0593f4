import numpy as np
import pytest

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.features import descriptor
from mocap_search.models import encoder
from mocap_search.models.word_rows import BLOCK_ROWS, MEASURES, UNITS, blocks, word_rows
from mocap_search.motion.timeline import Timeline


def rows_of(body):
    described = descriptor.describe(body)
    embedding = encoder.current()(described)[0]
    return embedding, word_rows(embedding, described[:: encoder.STRIDE], Timeline([len(embedding)]))


@pytest.mark.parametrize("frames", [1, 6, 70])
def test_rows_and_blocks_hold_the_mean_embedding_and_blocks_the_extreme_measures(frames):
    embedding, rows = rows_of(to_body(starter.make_take("kick")).cut(0, frames - 1))
    size = encoder.EMBEDDING_SIZE
    means = [embedding[row : row + 2].mean(axis=0) for row in range(0, len(embedding), 2)]
    assert rows[:, :size] == pytest.approx(np.array(means), abs=0.5)
    parts = [rows[first : first + BLOCK_ROWS] for first in range(0, len(rows), BLOCK_ROWS)]
    wanted = [[*each.mean(axis=0)[:size], *each.max(axis=0)[size:], *each.min(axis=0)[size:]] for each in parts]
    assert blocks(rows, Timeline([len(rows)])) == pytest.approx(np.array(wanted), abs=0.5)


def test_sides_change_sign_in_a_mirror_and_travel_tells_a_run_from_a_wave():
    def measures(body):
        return dict(zip(MEASURES, (rows_of(body)[1][:, -len(MEASURES) :] * UNITS).mean(axis=0), strict=True))

    body = to_body(starter.make_take("wave"))
    wave, mirrored, run = measures(body), measures(body.mirrored()), measures(to_body(starter.make_take("run")))
    assert abs(wave["arm"]) > 2
    assert mirrored["arm"] == pytest.approx(-wave["arm"], abs=0.1)
    assert run["forward"] > 0 > wave["forward"]
    assert wave["in place"] > 0 > run["in place"]
    assert run["pace"] > wave["pace"]
