import json
import re
from dataclasses import replace

import pytest

from mocap_search import Library, formats, retarget, starter
from mocap_search.body import rate_warning, to_body
from mocap_search.cli import main
from tests.body import rigs


def mislabelled(action, true, stated, **manner):
    return replace(starter.make_take(action, fps=true, repeats=2, **manner), fps=stated)


def warning(take):
    return rate_warning(to_body(take), take.fps)


@pytest.mark.parametrize("action", starter.ACTIONS)
@pytest.mark.parametrize("style", starter.STYLES)
@pytest.mark.parametrize("speed", [0.88, 1.12])
def test_the_right_rate_gets_no_warning(action, style, speed):
    assert warning(starter.make_take(action, style=style, speed=speed, repeats=2)) is None


@pytest.mark.parametrize("action", ["walk", "run", "jump"])
@pytest.mark.parametrize(("true", "stated"), [(30, 120), (60, 120), (120, 60), (120, 30)])
def test_a_wrong_rate_is_named_with_its_evidence_and_remedy(action, true, stated):
    said = warning(mislabelled(action, true, stated, speed=1))
    assert said.startswith(f"At {stated} fps, a ") and said.endswith("correct the frame rate.")
    assert ("too fast" if stated > true else "too slowly") in said
    assert float(re.search(r"about (\d+) fps", said)[1]) == pytest.approx(true, rel=0.26)


def test_the_evidence_is_measured():
    gravity = float(
        re.search(r"a jump falls at ([\d.]+) times gravity", warning(mislabelled("jump", 60, 120, speed=1)))[1]
    )
    assert gravity == pytest.approx(4, rel=0.25)
    speed = float(re.search(r"a walk takes .* at ([\d.]+) m/s", warning(mislabelled("walk", 24, 120, speed=1)))[1])
    assert speed == pytest.approx(5 * 1.3 / 1.1, rel=0.1)


def test_a_walk_in_place_shows_its_rate():
    take = mislabelled("walk", 60, 120)
    take.translations[:, 0, 2] = 0
    assert "a walk takes" in warning(take)


def test_a_take_without_steps_shows_a_rate_that_is_far_off():
    assert "too slowly" in warning(mislabelled("wave", 120, 24))


@pytest.mark.parametrize("count", [1, 2, 6, 7, 12])
def test_the_shortest_takes_get_no_warning(count):
    assert warning(rigs.frames(rigs.performance(), slice(count))) is None


def test_inspect_and_clips_show_the_warning(tmp_path, capsys):
    take = mislabelled("walk", 30, 120)
    formats.write_bvh(take, tmp_path / "walk.bvh")
    assert main(["inspect", str(tmp_path / "walk.bvh"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["takes"][0]["warnings"] == [warning(take)]
    assert retarget.choose(take).warnings == (warning(take),)


def test_the_index_report_names_the_file(tmp_path):
    for name, stated in (("right", 30), ("wrong", 120)):
        formats.write_bvh(mislabelled("walk", 30, stated), tmp_path / f"{name}.bvh")
    (problem,) = Library(tmp_path).update(jobs=1).warnings
    assert problem.file == "wrong.bvh" and problem.reason.startswith("At 120 fps, a walk")


@pytest.mark.parametrize("name", ["143_05", "143_32", "141_25"])
def test_real_takes_that_play_at_double_speed(real_data, name):
    assert "about 12 fps" in warning(formats.read(next(real_data.glob(f"cmu/*/{name}.bvh")))[0])
