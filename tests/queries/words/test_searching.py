import csv
import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mocap_search import Browse, Example, Library, Tag, Words, cli, starter
from mocap_search.formats import write_bvh
from mocap_search.library_internals import parse_words
from mocap_search.queries import query_from_json, query_to_json, words
from mocap_search.retrieval.matches import GOOD
from mocap_search.retrieval.tuning import Tuning
from tests.searching import search


def found(nameless, query, limit=6):
    library, names = nameless
    return [names[hit.file] for hit in library.search(query, limit=limit, per_take=1)]


def actions(names):
    return [name.split("_")[0] for name in names]


def in_turn(*takes):
    """One after the other, each from where the last ended."""
    translations = [take.translations.copy() for take in takes]
    for before, after in pairwise(translations):
        after[:, 0] += (before[-1, 0] - after[0, 0]) * [1, 0, 1]
    rotations = np.concatenate([take.rotations for take in takes])
    return replace(takes[0], rotations=rotations, translations=np.concatenate(translations))


def waving_walk(seed=7):
    walk, wave = starter.make_take("walk", seed=seed, repeats=2), starter.make_take("wave", seed=seed, side="R")
    arm = [bone for bone, name in enumerate(wave.skeleton.names) if name.startswith(("RightArm", "RightFore"))]
    rotations = walk.rotations[: wave.frames].copy()
    rotations[:, arm] = wave.rotations[:, arm]
    return replace(walk, rotations=rotations, translations=walk.translations[: wave.frames])


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    make, folder = starter.make_take, tmp_path_factory.mktemp("scenes")
    takes = [
        in_turn(make("run"), make("jump")),
        in_turn(make("jump"), make("run")),
        waving_walk(),
        make("wave"),
        make("walk", speed=0.6),
        make("walk", speed=1.25),
        make("walk", turn=50),
        make("walk", turn=-50),
    ]
    for number, take in enumerate(takes):
        write_bvh(take, folder / f"{number}.bvh")
    library = Library(folder)
    library.update(jobs=1)
    return library


def numbers(library, text, **options):
    return [int(hit.file[0]) for hit in library.search(Words(text, **options), per_take=1)]


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_an_action_is_found_by_its_motion_alone(nameless, action):
    assert actions(found(nameless, Words(action))) == [action] * 6


@pytest.mark.parametrize(
    ("text", "action"),
    [
        ("walk cycle", "walk"),
        ("someone sprinting down the street", "run"),
        ("boots the ball", "kick"),
        ("says goodbye to a friend", "wave"),
        ("leg day at the gym, deep knee bends", "squat"),
    ],
)
def test_a_phrase_with_words_of_its_own_finds_its_action(nameless, text, action):
    assert actions(found(nameless, Words(text), 3)) == [action] * 3


def test_a_hit_is_the_time_when_it_happens(scenes):
    run, jump = starter.make_take("run"), starter.make_take("jump")
    top = run.duration + jump.translations[:, 0, 1].argmax() / jump.fps
    hit = next(hit for hit in scenes.search(Words("jump")) if hit.file == "0.bvh")
    assert run.duration < hit.start < top < hit.end


def test_then_while_and_not(scenes):
    assert numbers(scenes, "run then jump")[0] == 0
    assert numbers(scenes, "jump then run")[0] == 1
    assert numbers(scenes, "wave while walking")[0] == 2
    assert numbers(scenes, "wave not walking")[0] == 3
    assert 2 not in numbers(scenes, "wave not walking")
    hit = scenes.search(Words("run then jump"))[0]
    assert hit.start < starter.make_take("run").duration - 1 and hit.end > starter.make_take("run").duration + 1


def test_slow_fast_and_the_way_of_a_turn(scenes):
    assert numbers(scenes, "slow walk")[0] == 4
    assert numbers(scenes, "walk quickly")[0] == 5
    assert numbers(scenes, "walk left", mirror=False)[0] == 6
    assert numbers(scenes, "walk right", mirror=False)[0] == 7


@pytest.mark.parametrize("action", ["kick", "punch", "wave"])
@pytest.mark.parametrize("side", ["left", "right"])
def test_the_other_side_comes_only_as_a_mirror_image(nameless, action, side):
    library, names = nameless
    for hit in library.search(Words(f"{side} {action}"), limit=4, per_take=1):
        assert (names[hit.file][-1] == side[0].upper()) != hit.mirrored
    unmirrored = found(nameless, Words(f"{side} {action}", mirror=False), 3)
    assert {(name.split("_")[0], name[-1]) for name in unmirrored} == {(action, side[0].upper())}


def test_what_the_library_lacks_scores_low(nameless):
    assert all(hit.score < GOOD for hit in nameless[0].search(Words("cartwheel")))


def test_looking_at_the_likeliest_takes_first_loses_nothing(nameless):
    texts = ("kick", "fast run", "squat then stand", "walk not turning")
    whole = {text: nameless[0].search(Words(text, exhaustive=True), limit=5) for text in texts}
    assert {text: search(nameless[0], Words(text), Tuning(word_rows=1.5), limit=5) for text in whole} == whole


def test_words_narrow_another_query(nameless):
    walk = starter.make_take("walk", seed=7)
    assert actions(found(nameless, Example(walk, words="not walk"), 3)) == ["run"] * 3
    assert set(actions(found(nameless, Example(walk, words="jump"), 20))) == {"jump"}
    assert actions(found(nameless, Browse(words="run"))) == ["run"] * 6
    library, names = nameless
    hits = library.search(Example(starter.make_take("kick", side="L"), words="left leg"), limit=6, per_take=1)
    assert {(names[hit.file][-1], hit.mirrored) for hit in hits} == {("L", False), ("R", True)}
    assert library.search(Example(walk, words="qzxv")) == []


def test_names_and_folders_join_the_motion(own_library):
    (own_library.path / "Undead").mkdir()
    for old, new in (("walk_tired_L", "Undead/a"), ("run_tired_L", "Undead/b"), ("squat_plain_L", "BigKick01")):
        (own_library.path / f"{old}.bvh").rename(own_library.path / f"{new}.bvh")
    own_library.update(jobs=1)
    assert own_library.search(Words("undead running"))[0].file == "Undead/b.bvh"
    assert {hit.file for hit in own_library.search(Words("undead"), limit=2, per_take=1)} == {
        "Undead/a.bvh",
        "Undead/b.bvh",
    }
    kicks = [hit.file for hit in own_library.search(Words("kick"), limit=7, per_take=1)]
    assert [file[:4] for file in kicks] == ["kick"] * 6 + ["BigK"]
    assert not any("tired" in hit.file for hit in own_library.search(Words("punch not tired")))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('file,description\nrun_plain_L.bvh,"late, for the café"\n', "utf-8"),
        ("Shoot 4;;\r\n;;\r\nFile Name;Take;Description\r\nRUN_PLAIN_L;3;late, for the café\r\n;;\r\n", "cp1252"),
        ("Description\tPath\nlate for the café\tD:\\mocap\\run_plain_L.fbx\n", "utf-16"),
    ],
)
def test_descriptions_are_read_as_spreadsheets_save_them(own_library, text, encoding):
    assert own_library.search(Words("cafe")) == []
    (own_library.path / "Descriptions.csv").write_bytes(text.encode(encoding))
    assert [hit.file for hit in own_library.search(Words("cafe"))] == ["run_plain_L.bvh"]
    notes = parse_words(own_library, "cafe").notes
    assert ["read as Windows-1252" in note for note in notes] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "note"), [("a,b\n1,2\n", "descriptions.csv: no row names"), ("file,description\ngone.bvh,x\n", "line 2")]
)
def test_a_bad_table_is_reported_and_stops_no_search(own_library, text, note):
    (own_library.path / "descriptions.csv").write_text(text)
    assert own_library.search(Words("walk"))
    assert note in parse_words(own_library, "walk").notes[0]


def test_a_few_tags_teach_a_word(own_library):
    tags = [Tag(f"{name}.bvh", name, "Power move", 0.4, 2.0) for name in ("kick_plain_L", "kick_lively_L")]
    own_library.tags.add(tags)
    hits = own_library.search(Words("power moves"), limit=7, per_take=1)
    assert {hit.file for hit in hits[:2]} == {tag.file for tag in tags}
    assert [hit.file[:4] for hit in hits if hit.score >= GOOD] == ["kick"] * 6
    assert len(own_library.search(Words('"power move"'))) == 2
    own_library.tags.remove(tags)
    assert own_library.search(Words('"power move"')) == []


def test_each_take_has_a_timeline(scenes):
    for file, order in (("0.bvh", ["run", "jump"]), ("1.bvh", ["jump", "run"])):
        tags = scenes.automatic_tags(file)
        assert [tag.text for tag in tags if tag.text in order] == order
        assert {(tag.file, tag.kind) for tag in tags} == {(file, "automatic")}
    assert words.summary(scenes.automatic_tags("0.bvh", "0"), 0.5, 2, most=1) == ["run"]
    assert list(scenes.tags) == []


def test_timelines_export_as_csv_and_json(scenes, tmp_path):
    for name in ("tags.csv", "tags.json"):
        assert cli.main(["words", str(scenes.path), "--out", str(tmp_path / name)]) == 0
    wanted = [(tag.file, tag.text, tag.start, tag.kind) for tag in scenes.automatic_tags()]
    with (tmp_path / "tags.csv").open(encoding="utf-8-sig") as file:
        assert [(row["file"], row["tag"], float(row["start"]), row["kind"]) for row in csv.DictReader(file)] == wanted
    rows = json.loads((tmp_path / "tags.json").read_text())["tags"]
    assert [(row["file"], row["text"], row["start"], row["kind"]) for row in rows] == wanted


def test_the_command_line_reports_slips_and_unknown_words(scenes, capsys):
    assert cli.main(["search", str(scenes.path), "--words", "jmup", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["hits"][0]["file"] in ("0.bvh", "1.bvh")
    assert "'jmup' as 'jump'" in printed.err
    assert cli.main(["search", str(scenes.path), "--words", "qzxv"]) == 0
    assert "'qzxv' meant nothing" in capsys.readouterr().err


def test_words_round_trip_as_json():
    query = Words("run then jump", mirror=False, words="fast")
    assert query_from_json(json.loads(json.dumps(query_to_json(query)))) == query
