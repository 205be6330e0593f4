import json
import os
import time

import pytest

from mocap_search import Browse, MocapError, cli, search_libraries
from mocap_search.queries.browse.listing import sorted_value

ALL = {"limit": 1000, "per_take": 1000}


def test_an_actions_count_is_what_browsing_it_lists(starter_library, capsys):
    counts = {action.text: action for action in starter_library.actions()}
    hits = starter_library.search(Browse(action="Running"), **ALL)
    assert (len(hits), len({hit.file for hit in hits})) == (counts["run"].ranges, counts["run"].takes)
    assert sum(hit.end - hit.start for hit in hits) == pytest.approx(counts["run"].seconds, abs=0.1)
    assert sum(hit.file.startswith("run") for hit in hits) >= 6 and hits[0].file.startswith("run")
    assert cli.main(["actions", str(starter_library.path), "run", "--json"]) == 0
    assert [hit["file"] for hit in json.loads(capsys.readouterr().out)["hits"]] == [hit.file for hit in hits]


@pytest.mark.parametrize("fields", [{"action": "xyzzy"}, {"sort": "size"}, {"reverse": True}])
def test_an_unknown_action_or_order_is_refused(starter_library, fields):
    with pytest.raises(MocapError, match=r"xyzzy|size|needs a 'sort'"):
        starter_library.search(Browse(**fields))


def test_lists_are_sorted_by_length_and_speed(starter_library):
    hits = starter_library.search(query := Browse(sort="length", reverse=True), **ALL)
    lengths = [round(hit.end - hit.start, 6) for hit in hits]
    assert lengths == sorted(lengths) and len(hits) == starter_library.info().takes
    assert sorted_value(query, hits[-1]) == f"{lengths[-1]:.2f} s"
    fastest = starter_library.search(Browse(sort="speed"), limit=12)
    assert [hit.file.split("_")[0] for hit in fastest] == ["run"] * 6 + ["walk"] * 6


def test_several_libraries_are_sorted_together_by_date(own_library, starter_library):
    later = time.time() + 1000
    for name, when in (("wave_plain_L.bvh", later + 1), ("jump_plain_L.bvh", later), ("run_plain_L.bvh", 1e9)):
        os.utime(own_library.path / name, (when, when))
    own_library.update(jobs=1)
    hits = search_libraries([starter_library, own_library], Browse(sort="date"), **ALL)
    assert [hit.take for hit in (*hits[:2], hits[-1])] == ["wave_plain_L", "jump_plain_L", "run_plain_L"]
