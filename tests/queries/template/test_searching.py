import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Example, Library, MocapError, Pattern, Template, cli, formats, starter
from mocap_search.library import current_snapshot
from mocap_search.library_internals import learnt_template
from mocap_search.queries import query_from_json, query_to_json
from mocap_search.queries.template import keyframes, searching
from tests.searching import context_of


def template_of(action, sides="RRR", **options):
    return Template([starter.make_take(action, seed=seed, side=side) for seed, side in enumerate(sides)], **options)


def actions(hits):
    return [hit.file.split("_")[0] for hit in hits]


def in_a_row(*takes):
    arrays = [name for name, value in vars(takes[0]).items() if isinstance(value, np.ndarray) and value.ndim == 3]
    return replace(takes[0], **{name: np.concatenate([getattr(take, name) for take in takes]) for name in arrays})


@pytest.mark.parametrize("action", ["kick", "punch", "squat", "jump", "wave"])
def test_a_template_ranks_its_action_first(starter_library, action):
    hits = starter_library.search(template_of(action), limit=7, per_take=1)
    assert actions(hits)[:6] == [action] * 6
    assert hits[5].score > hits[6].score + 0.1


def test_holding_a_pose_of_the_action_does_not_count_as_the_action(own_library):
    punch = starter.make_take("punch")
    arrays = {name: value for name, value in vars(punch).items() if isinstance(value, np.ndarray) and value.ndim == 3}
    held = replace(punch, **{name: value[[len(value) // 4] * len(value)] for name, value in arrays.items()})
    formats.write_bvh(held, own_library.path / "guard.bvh")
    own_library.update(jobs=1)
    own_library.templates.save("punch", template_of("punch"))
    found = actions(own_library.search(Pattern('"punch"'), limit=50, per_take=1))
    assert found.count("punch") == 6
    assert "guard.bvh" not in found


def test_examples_of_either_side_make_one_template_unless_sides_count(starter_library):
    def raised(template):
        learnt = learnt_template(starter_library, template)
        return learnt.values[:, learnt.features.index("foot_raised.R")].max()

    assert raised(template_of("kick", "RLR")) == 1
    assert raised(template_of("kick", "RLR", mirror=False)) == 0.5
    hits = starter_library.search(template_of("kick", "RLR"), limit=6, per_take=1)
    assert all(hit.mirrored == hit.file.endswith("L.bvh") for hit in hits)


def test_marked_hits_make_a_template(starter_library):
    hits = starter_library.search(Example(starter.make_take("punch")), limit=3, per_take=1)
    template = Template([starter_library.example(hit) for hit in hits])
    assert actions(starter_library.search(template, limit=6, per_take=1)) == ["punch"] * 6


def test_the_first_cut_is_small_and_holds_the_action(starter_library):
    snapshot = current_snapshot(starter_library)
    (link,), _ = searching.chains_of(context_of(starter_library), template_of("kick"))
    first, *looser = keyframes.candidates(snapshot, link.model, link.keyframes)
    assert 0 < first.frames <= 0.1 * snapshot.everything.frames
    assert {snapshot.takes[number].path[:4] for number in first.takes} == {"kick"}
    assert looser[-1].frames == snapshot.everything.frames


def test_stiffness_refuses_another_tempo(tmp_path):
    for name, speed in (("same", 1), ("slow", 0.6)):
        formats.write_bvh(starter.make_take("squat", speed=speed), tmp_path / f"{name}.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    template = Template([starter.make_take("squat", speed=1)], keyframes=[0.6, 1.2, 1.8])

    def good(stiffness):
        hits = library.search(replace(template, stiffness=stiffness))
        return {hit.file for hit in hits if hit.score > 0.9}

    assert good([0.4, 0.5]) == {"same.bvh", "slow.bvh"}
    assert good([1, 0.95]) == {"same.bvh"}
    with pytest.raises(MocapError, match="3 values, and there are 2 gaps"):
        good([1, 1, 1])


def test_a_saved_template_outlives_its_files_and_serves_patterns(own_library):
    name = "Kick'); DROP TABLE saved; --"
    template = template_of("kick", stiffness=0.5)
    own_library.templates.save(name, template)
    library = Library(own_library.path)
    assert library.templates.names() == [name]
    assert len(library.templates.load(name).examples) == 3
    direct, by_name = (library.search(query, limit=6, per_take=1) for query in (template, Template(names=[name])))
    assert {hit.file for hit in by_name} == {hit.file for hit in direct}
    assert actions(library.search(Pattern(f'"{name}"'), limit=50)) == ["kick"] * 6
    with pytest.raises(MocapError, match="Unknown template 'Kik'"):
        library.search(Template(names=["Kik"]))
    library.templates.remove(name)
    assert library.templates.names() == []


def test_a_chain_finds_its_actions_in_order_and_in_time(own_library):
    kick, punch, wave = (starter.make_take(action, seed=9) for action in ("kick", "punch", "wave"))
    for name, takes in {"right": (kick, punch), "reversed": (punch, kick), "late": (kick, wave, punch)}.items():
        formats.write_bvh(in_a_row(*takes), own_library.path / f"{name}.bvh")
    own_library.update(jobs=1)
    for action in ("kick", "punch"):
        own_library.templates.save(action, template_of(action))

    def good(*names, **options):
        return {hit.file: hit for hit in own_library.search(Template(names=names, **options)) if hit.score > 0.8}

    assert good("kick", "punch").keys() == {"right.bvh"}
    assert good("punch", "kick").keys() == {"reversed.bvh"}
    assert good("kick", "punch", within=[6]).keys() == {"right.bvh", "late.bvh"}
    hit = good("kick", "punch")["right.bvh"]
    assert hit.start < kick.duration / 2
    assert hit.end > kick.duration + punch.duration / 2


def test_a_template_round_trips_as_json(starter_library):
    template = template_of("kick", keyframes=[0.5, 1, 1.5], stiffness=[0.5, 0.7], parts=["legs"])
    again = query_from_json(json.loads(json.dumps(query_to_json(template))))
    assert (again.keyframes, again.stiffness, again.parts) == ((0.5, 1, 1.5), (0.5, 0.7), ("legs",))
    assert actions(starter_library.search(again, limit=6, per_take=1)) == ["kick"] * 6


@pytest.mark.parametrize("frames", [1, 2, 5])
def test_very_short_examples_still_search(starter_library, frames):
    body = starter_library.to_body(starter.make_take("squat"))
    lowest = int(body["hips"][:, 2].argmin())
    hits = starter_library.search(Template([body.cut(lowest, lowest + frames - 1)] * 2))
    assert actions(hits)[0] == "squat"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Template(), "either 'examples'"),
        (lambda: template_of("kick", names=["kick"]), "either 'examples'"),
        (lambda: Template(["kick.bvh"]), "not a str"),
        (lambda: Template([starter.make_take("walk", repeats=9)]), "at most 30 s"),
        (lambda: template_of("kick", stiffness=1.5), "from 0 to 1"),
        (lambda: template_of("kick", keyframes=[20]), "ends at"),
        (lambda: Template(names=["a", "b"], within=[1, 2]), "2 values"),
        (lambda: Template(names=["a", "b"], keyframes=[1]), "own keyframes"),
        (lambda: Template(names=["a"]), "nor any other"),
    ],
)
def test_a_template_that_makes_no_sense_is_refused(starter_library, make, message):
    with pytest.raises(MocapError, match=message):
        starter_library.search(make())


@pytest.mark.parametrize("fields", [{"examples": [{"file": "kick_plain_R.bvh"}]}, {"names": ["kick"]}, {}])
def test_a_stored_template_may_not_name_files_or_itself(own_library, fields):
    with closing(sqlite3.connect(own_library.index)) as connection, connection:
        connection.execute(
            "INSERT INTO saved VALUES ('template', 'kick', ?)", [json.dumps({"kind": "template", **fields})]
        )
    with pytest.raises(MocapError, match="is damaged"):
        own_library.search(Template(names=["kick"]))
    own_library.templates.remove("kick")


def test_the_command_line_learns_searches_browses_and_aligns(own_library, capsys):
    def run(*arguments):
        assert cli.main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    folder = own_library.path
    examples = [folder / "kick_plain_R.bvh", f"{folder / 'kick_tired_R.bvh'}@0.1-2.2"]
    shown = run("templates", folder, "kick", "--learn", *examples, "--stiffness", 0.5)
    assert shown["examples"] == 2
    assert shown["stiffness"] == [0.5] * (len(shown["keyframes"]) - 1)
    assert 1 in shown["features"]["foot_raised.R"]
    assert run("search", folder, "--template", "kick")["hits"][0]["file"].startswith("kick")
    assert run("search", folder, "--examples", *examples)["hits"][0]["file"].startswith("kick")
    assert run("templates", folder, "kick", "--remove") == {"templates": []}
    group = run("groups", folder)["groups"][1]
    assert run("search", folder, "--group", 2)["hits"][0]["file"] == group["typical"]["file"]
    times = run("align", *examples)["times"]
    assert (times[0][1], times[-1][1]) == pytest.approx((0.1, 2.2), abs=0.03)


def test_templates_of_one_performer_rank_the_others_cuts(real_data, tmp_path):
    library = Library(real_data / "hdm05", index=tmp_path / "hdm05.mocapindex")
    library.update(jobs=1)
    cuts, precisions = library.search(Browse(), limit=200), []
    for action in sorted({file.name.split("_")[2] for file in library.path.glob("*.amc")}):
        template = Template([library.example(cut) for cut in cuts if f"_bk_{action}_" in cut.file])
        right = [action in hit.file for hit in library.search(template, limit=200, per_take=1) if "_bd_" in hit.file]
        count = len(list(library.path.glob(f"HDM_bd_{action}_*")))
        precisions.append((np.cumsum(right) / np.arange(1, len(right) + 1))[right].sum() / count)
    assert np.mean(precisions) >= 0.9
