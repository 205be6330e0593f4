import numpy as np
import pytest

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.features import descriptor
from mocap_search.models import encoder
from mocap_search.models.action_scores import CELL_ROWS, MEASURES, UNITS, cell_peaks, word_rows


def rows_of(body):
    described = descriptor.describe(body)
    odds = encoder.current()(described)[0]
    return odds, word_rows(odds, described)


@pytest.mark.parametrize("frames", [1, 6, 70])
def test_odds_are_averaged_with_their_neighbours_and_cells_hold_the_extremes(frames):
    odds, rows = rows_of(to_body(starter.make_take("kick")).cut(0, frames - 1))
    means = [odds[max(row - 1, 0) : row + 2].mean(axis=0) for row in range(len(odds))]
    assert rows[:, : odds.shape[1]] == pytest.approx(np.array(means), abs=0.5)
    cells = [rows[first : first + CELL_ROWS] for first in range(0, len(rows), CELL_ROWS)]
    assert cell_peaks(rows).tolist() == [[*each.max(axis=0), *each.min(axis=0)[odds.shape[1] :]] for each in cells]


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
