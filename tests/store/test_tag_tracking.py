"""Tags and corrected rates stay with their motion, whatever happens to its file."""

import json
import shutil
from dataclasses import replace

import pytest

from mocap_search import Browse, Library, MocapError, Tag, cli, read
from tests.store.conftest import FILES, TAG, update_and_list_reads

pytestmark = pytest.mark.usefixtures("one_ingest_process")
KICK = FILES[0]


def files_tagged(library):
    return [tag.file for tag in library.tags]


def frames_tagged(library):
    rates = {tag: read(library.path / tag.file, fps=library.rates.get(tag.file))[0].fps for tag in library.tags}
    return {tag.file: (round(tag.start * fps, 4), round(tag.end * fps, 4)) for tag, fps in rates.items()}


def test_a_file_that_was_backed_up_and_edited_keeps_its_tags_and_its_rate(small):
    small.rates.set(KICK, 60)
    small.update(jobs=1)
    (frames,) = frames_tagged(small).values()
    shutil.copy(small.path / KICK, small.path / "backup.bvh")
    with (small.path / KICK).open("a") as file:
        file.write("\n")
    small.update(jobs=1)
    assert frames_tagged(small) == {KICK: frames, "backup.bvh": frames}
    assert small.rates.items() == [("backup.bvh", 60), (KICK, 60)]


@pytest.mark.parametrize("copy_is_indexed", [True, False])
def test_tags_return_to_a_file_that_was_away(small, tmp_path, copy_is_indexed):
    shutil.copy(small.path / KICK, small.path / "copy.bvh")
    if copy_is_indexed:
        small.update(jobs=1)
    (small.path / KICK).rename(tmp_path / "away")
    small.update(jobs=1)
    assert files_tagged(small) == ["copy.bvh"]
    (tmp_path / "away").rename(small.path / KICK)
    small.update(jobs=1)
    # A copy that came just as the file left may be the same file renamed, so it keeps the tags too.
    assert files_tagged(small) == ([KICK] if copy_is_indexed else ["copy.bvh", KICK])
    assert TAG in small.tags


def test_a_tag_that_was_removed_from_the_copy_does_not_return(small, tmp_path):
    shutil.copy(small.path / KICK, small.path / "copy.bvh")
    small.update(jobs=1)
    (small.path / KICK).rename(tmp_path / "away")
    small.update(jobs=1)
    small.tags.remove(small.tags)
    small.tags.add([own := Tag("copy.bvh", "copy", "its own")])
    (tmp_path / "away").rename(small.path / KICK)
    small.update(jobs=1)
    assert list(small.tags) == [own]


def test_files_of_different_lengths_that_swap_names_keep_their_tags_times(small):
    small.tags.add([other := Tag(FILES[2], "wave_plain_L", "other", 0.25, 0.5)])
    for old, new in ((KICK, "spare"), (FILES[2], KICK), ("spare", FILES[2])):
        (small.path / old).rename(small.path / new)
    small.update(jobs=1)
    assert set(small.tags) == {replace(TAG, file=other.file, take=other.take), replace(other, file=KICK, take=TAG.take)}


def test_a_corrected_rate_changes_a_takes_length_and_keeps_tags_on_their_frames(small):
    frames, seconds, take = frames_tagged(small), small.info().seconds, read(small.path / KICK)[0]
    small.rates.set(KICK.upper(), 4 * take.fps)
    assert update_and_list_reads(small, jobs=1)[1] == [KICK]
    assert small.info().seconds == pytest.approx(seconds - 0.75 * take.duration)
    assert list(small.tags) == [replace(TAG, start=TAG.start / 4, end=TAG.end / 4)]
    assert frames_tagged(small) == frames
    assert update_and_list_reads(small, jobs=1)[1] == []
    small.rates.set(KICK, None)
    small.update(jobs=1)
    assert (list(small.tags), small.rates.items()) == ([TAG], [])


def test_a_folders_rate_covers_new_files_and_follows_a_rename(small):
    frames = frames_tagged(small)[KICK]
    (small.path / "day").mkdir()
    (small.path / KICK).rename(small.path / "day" / KICK)
    small.rates.set(small.path / "day", 120)
    small.update(jobs=1)
    (small.path / "day").rename(small.path / "night")
    assert update_and_list_reads(small, jobs=1)[1] == []
    assert small.rates.items() == [("night", 120)]
    assert frames_tagged(small) == {f"night/{KICK}": frames}
    assert (small.rates.get("night/new.bvh"), small.rates.get(FILES[1])) == (120, None)
    (small.path / "night" / KICK).rename(small.path / KICK)
    small.update(jobs=1)
    assert small.rates.items() == [(KICK, 120)]


def test_a_files_own_rate_comes_before_its_folders(small):
    small.rates.set(".", 50)
    small.rates.set(KICK, 100)
    assert [small.rates.get(file) for file in (KICK, FILES[1], "../outside.bvh")] == [100, 50, None]


def test_tags_stay_on_their_frames_if_the_rate_changes_while_their_file_is_away(small, tmp_path):
    frames = frames_tagged(small)
    (small.path / KICK).rename(tmp_path / "away")
    small.update(jobs=1)
    small.rates.set(".", 60)
    small.update(jobs=1)
    (tmp_path / "away").rename(small.path / KICK)
    small.update(jobs=1)
    assert frames_tagged(small) == frames


def test_tags_stay_on_their_frames_when_the_rate_of_amc_files_changes(real_data, tmp_path):
    for name in ("08.asf", "08_01.amc"):
        shutil.copy(real_data / "cmu-amc" / name, tmp_path)
    library = Library(tmp_path)
    library.update(jobs=1)
    library.tags.add([Tag("08_01.amc", "08_01", "step", 0.5, 1.0)])
    library.update(jobs=1, amc_fps=60)
    assert frames_tagged(library) == {"08_01.amc": (60, 120)}
    assert [(tag.start, tag.end) for tag in library.tags] == [(1.0, 2.0)]


@pytest.mark.parametrize(("path", "fps"), [("none.bvh", 30), ("..", 30), (KICK, 0), (KICK, float("nan")), (KICK, "x")])
def test_a_wrong_path_or_rate_is_refused(small, path, fps):
    with pytest.raises(MocapError, match=path):
        small.rates.set(path, fps)
    assert small.rates.items() == []


def test_the_command_line_corrects_a_rate_and_then_reads_the_file_at_it(small, capsys):
    def run(*arguments):
        assert cli.main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert run("rates", small.path, KICK, 90) == {"rates": [{"path": KICK, "fps": 90}]}
    assert run("index", small.path, "--jobs", 1)["updated"] == 1
    assert run("inspect", small.path / KICK)["takes"][0]["fps"] == 90
    best = run("search", small.path, "--like", small.path / KICK)["hits"][0]
    assert (best["file"], best["score"] > 0.95) == (KICK, True)
    assert small.source(small.search(Browse(), limit=9, per_take=1)[0]).fps == 90
    assert run("rates", small.path, KICK, "--remove") == {"rates": []}
    assert cli.main(["rates", str(small.path), KICK]) == 2


def test_a_template_is_learnt_from_files_at_their_corrected_rate(small):
    small.rates.set(KICK, 15)
    assert cli.main(["templates", str(small.path), "slow kick", "--learn", str(small.path / KICK)]) == 0
    (example,) = small.templates.load("slow kick").examples
    start, end = example.range
    assert end - start == pytest.approx(2 * read(small.path / KICK)[0].duration, abs=0.1)
