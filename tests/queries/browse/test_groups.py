import pytest

from mocap_search import Example, InGroup, Library, MocapError, formats, starter


def action_of(hit):
    return hit.file.split("_")[0]


@pytest.mark.parametrize("action", ["kick", "run", "squat"])
def test_the_method_tree_finds_the_same_action(starter_library, action):
    hits = starter_library.search(Example(starter.make_take(action, seed=3), method="tree"), limit=5, per_take=1)
    assert [action_of(hit) for hit in hits] == [action] * 5


def test_the_method_tree_takes_body_parts_and_a_single_pose(starter_library):
    wave = starter.make_take("wave", seed=3)
    assert action_of(starter_library.search(Example(wave, method="tree", parts=["arm.R"]))[0]) == "wave"
    pose = starter_library.to_body(wave).cut(40, 40)
    assert action_of(starter_library.search(Example(pose, method="tree"))[0]) == "wave"


def test_groups_hold_every_take_and_keep_travel_apart_from_standing(starter_library):
    files = set()
    for group in starter_library.groups():
        hits = starter_library.search(InGroup(group.path), limit=1000, per_take=1)
        assert len(hits) == group.takes
        assert hits[0].file == group.typical.file
        assert bool(starter_library.groups(group.path)) == group.has_groups
        assert not {"run", "wave"} <= set(map(action_of, hits))
        if action_of(group.typical) == "run":
            assert any(not trait.startswith("not ") for trait in group.traits)
        files |= {hit.file for hit in hits}
    assert len(files) == starter_library.info().files


@pytest.mark.parametrize("path", [[99], [0], "1", [1.5]])
def test_a_group_that_is_not_there_is_refused(starter_library, path):
    with pytest.raises(MocapError, match=r"no group 99|'path'"):
        starter_library.groups(path)


def test_a_library_of_one_take_has_no_groups_and_is_still_searched(tmp_path):
    formats.write_bvh(kick := starter.make_take("kick"), tmp_path / "kick.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    assert library.groups() == []
    assert library.search(Example(kick, method="tree"))[0].score > 0.9


def test_groups_are_named_by_their_actions_and_no_two_alike(starter_library):
    groups = starter_library.groups()
    assert len({group.name for group in groups}) == len(groups)
    for action in ("walk", "run"):
        assert any(
            group.name.startswith(f"{action.title()}s") for group in groups if action_of(group.typical) == action
        )
