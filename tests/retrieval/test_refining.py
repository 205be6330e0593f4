import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Example, Library, MocapError, Poses, Tag, read, search_libraries, starter
from mocap_search.formats import write_bvh
from mocap_search.queries import query_from_json, query_to_json
from mocap_search.queries.example.explanation import explain
from tests.rates import resampled

WALK = starter.make_take("walk", seed=7)
KICK = starter.make_take("kick", seed=7)


def actions(hits):
    return {hit.file.split("_")[0] for hit in hits}


def test_speed_and_length_filter_hits(starter_library):
    assert actions(starter_library.search(Example(WALK, 0.5, 2, speed=(2, None)))) == {"run"}
    assert not actions(starter_library.search(Example(WALK, 0.5, 2, speed=(None, 0.1)))) & {"walk", "run"}
    hits = starter_library.search(Example(WALK, 0.5, 2, length=(1.0, 1.3)))
    assert hits
    assert all(0.999 <= hit.end - hit.start <= 1.301 for hit in hits)


def test_folder_tags_favourites_and_clean_data_filter_hits(own_library):
    (own_library.path / "Odd").mkdir()
    translations = WALK.translations.copy()
    translations[::10, 0, 1] += 30
    write_bvh(replace(WALK, translations=translations), own_library.path / "Odd" / "popping.bvh")
    write_bvh(KICK, own_library.path / "Odd" / "kick.bvh")
    own_library.update()

    def files(**filters):
        return {hit.file for hit in own_library.search(Example(WALK, 0.5, 2, **filters))}

    assert files(folder="odd/") == {"Odd/popping.bvh", "Odd/kick.bvh"}
    assert files(folder="Odd", clean=True) == {"Odd/kick.bvh"}
    assert files(folder="Od") == files(fingers=True) == files(tags=["hero"]) == set()
    own_library.tags.add(
        [Tag("run_plain_L.bvh", "run_plain_L", "Hero"), Tag("Odd/kick.bvh", "kick", "", 0.25, 1.5, "favourite")]
    )
    assert files(tags=["hero"]) == {"run_plain_L.bvh"}
    assert [(hit.file, hit.start, hit.end) for hit in own_library.search(Browse(favourites=True))] == [
        ("Odd/kick.bvh", 0.25, 1.5)
    ]


def test_browsing_lists_whole_takes_by_name(starter_library):
    hits = starter_library.search(Browse(), limit=1000, fold=True)
    assert [hit.file for hit in hits] == sorted(path.name for path in starter_library.path.glob("*.bvh"))
    assert hits[0].end == pytest.approx(read(starter_library.path / hits[0].file)[0].duration, abs=0.05)


def test_copies_fold_into_one_hit_across_libraries(own_library, tmp_path):
    (other := tmp_path / "other").mkdir()
    shutil.copy(own_library.path / "kick_plain_R.bvh", other / "same.bvh")
    kick = read(other / "same.bvh")[0]
    write_bvh(resampled(kick, 60), other / "resampled.bvh")
    Library(other).update()
    libraries, copies = [own_library, Library(other)], {"kick_plain_R.bvh", "same.bvh", "resampled.bvh"}
    assert {hit.file for hit in search_libraries(libraries, Example(kick), limit=3)} == copies
    first, *rest = search_libraries(libraries, Example(kick), limit=3, fold=True)
    assert {first.file, *first.copies} == copies
    assert len(rest) == 2
    assert not copies & {hit.file for hit in rest}


def test_feedback_moves_similar_hits_up_or_down(starter_library):
    query = Example(WALK, 0.5, 2)
    hits = starter_library.search(query, limit=42, per_take=1)
    walks, runs = ([hit for hit in hits if hit.file.startswith(action)] for action in ("walk", "run"))
    assert actions(hits[:6]) == {"walk"}
    right, wrong = ([starter_library.example(hit) for hit in marked[:2]] for marked in (runs, walks))
    assert actions(starter_library.search(replace(query, right=right, wrong=wrong), limit=6, per_take=1)) == {"run"}


def test_a_hit_that_is_marked_wrong_leaves_the_list_and_its_like_stay(starter_library):
    query = Example(KICK)
    first = starter_library.search(query)[0]
    hits = starter_library.search(replace(query, wrong=[starter_library.example(first)]), limit=4, per_take=1)
    assert first.file not in [hit.file for hit in hits]
    assert actions(hits) == {"kick"}


def test_an_explanation_points_at_the_part_that_differs(starter_library):
    hit = starter_library.search(Example(KICK))[0]
    kick = starter_library.source(hit)
    rotations = kick.rotations.copy()
    rotations[:, kick.skeleton.names.index("LeftArm")] = [0.8, 0, 0, 0.6]
    changed = starter_library.to_body(replace(kick, rotations=rotations))
    changed = changed.cut(changed.frame(hit.start), changed.frame(hit.end))
    why = explain(changed, starter_library.body(replace(hit, mirrored=False)))
    assert min(why.parts, key=why.parts.get) == "arm.L"
    assert why.parts["arm.L"] < 0.6 < 0.9 < why.parts["leg.R"]
    raised = why.features.index("hand_raised.L")
    assert why.query[:, raised].all()
    assert not why.hit[:, raised].any()
    assert np.diff(why.times).min() >= 0


@pytest.mark.parametrize(
    "query",
    [
        Example(KICK, 0.5, 1.5, "keyframes", keyframes=[0.7, 1.1], parts=["legs"], length=(0.5, None)),
        Example(WALK, right=[Example(KICK, 0.5, 1.5)], wrong=[Example(WALK)], mirror=False),
        Poses(KICK, [0.2, 1.0], stiffness=0.4),
        Browse(speed=(2, 9)),
    ],
)
def test_a_query_survives_json_without_its_file(starter_library, query):
    again = query_from_json(json.loads(json.dumps(query_to_json(query))))
    before, after = (starter_library.search(each, limit=3) for each in (query, again))
    assert len(before) == 3
    assert [hit.file for hit in after] == [hit.file for hit in before]
    assert [hit.score for hit in after] == pytest.approx([hit.score for hit in before], abs=0.01)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ([], "JSON object"),
        ({"kind": "exemple"}, "example"),
        ({"kind": "example"}, "needs either 'file'"),
        ({"kind": "example", "file": "kick_plain_L.bvh", "strat": 1}, "Unknown field 'strat'.*start"),
        ({"kind": "example", "file": "kick_plain_L.bvh", "take": "other"}, "Unknown take"),
        ({"kind": "example", "file": "none.bvh"}, "no such file"),
        ({"kind": "example", "file": "kick_plain_L.bvh", "start": "1"}, "must be a number"),
        ({"kind": "poses", "file": "kick_plain_L.bvh"}, "needs 'times'"),
        ({"kind": "example", "motion": {"start": 0, "frames": 5, "data": "AAAA"}}, "damaged"),
        ({"kind": "browse", "right": [{"file": "kick_plain_L.bvh", "method": "best"}]}, "Unknown field 'method'"),
    ],
)
def test_wrong_json_names_its_fault(indexed_starter, fields, cause):
    with pytest.raises(MocapError, match=cause):
        query_from_json(fields, indexed_starter)
