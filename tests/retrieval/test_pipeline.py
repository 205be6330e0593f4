"""What all kinds of query share: the table of kinds, and a context for each call."""

import gc
import threading
import weakref
from dataclasses import dataclass, replace

import numpy as np
import pytest

from mocap_search import Browse, Example, MocapError, Pattern, starter
from mocap_search.kernels.intervals import take_of
from mocap_search.library import current_snapshot
from mocap_search.queries import KINDS, Query, query_from_json, query_to_json
from mocap_search.retrieval import filters, pipeline, quota
from mocap_search.retrieval.context import Kinds, QueryKind
from mocap_search.retrieval.matches import Matches
from mocap_search.retrieval.serialising import query_json
from mocap_search.retrieval.tuning import Tuning
from tests.every_query import every_query
from tests.searching import context_of, search


class Cancelled(Exception):
    pass


def in_another_thread(call):
    thread = threading.Thread(target=call)
    thread.start()
    thread.join()


@pytest.fixture
def own_library(own_library):
    """Without its motion keys, so that a pattern has progress to report."""
    with current_snapshot(own_library).sidecar.writing() as connection:
        connection.execute("DELETE FROM derived WHERE kind LIKE '% keys'")
    return own_library


def test_another_thread_takes_neither_the_progress_of_a_search_nor_its_cancellation(own_library):
    reports, infos = [], []

    def progress(done, total, what):
        reports.append(done)
        in_another_thread(lambda: infos.append(own_library.info()))
        if len(reports) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        own_library.search(Pattern("support: both"), progress=progress)
    assert (reports, len(infos)) == ([1, 2, 3], 3)


def test_a_search_reports_only_to_its_own_caller(own_library):
    first, second = [], []

    def progress(done, total, what):
        first.append(what)
        if len(first) == 1:
            query = Browse(speed=(0.5, None))
            in_another_thread(lambda: own_library.search(query, progress=lambda *report: second.append(report[2])))

    own_library.search(Browse(clean=True), progress=progress)
    takes = own_library.info().takes
    assert (first, second) == (["faults"] * takes, ["speed"] * takes)


def test_nothing_that_is_cached_keeps_a_callers_progress(own_library):
    def progress(*report):
        pass

    for query in every_query().values():
        own_library.search(query, progress=progress)
    reference = weakref.ref(progress)
    del progress
    gc.collect()
    assert reference() is None


@dataclass(frozen=True)
class Openings(Query):
    frames: int = 12


def test_a_new_kind_needs_only_a_row_to_have_filters_feedback_and_json(starter_library):
    def match(context, query):
        starts = context.snapshot.everything.starts
        return Matches.of(starts, starts + query.frames, 0.5)

    kinds = Kinds(*KINDS.values(), QueryKind("openings", Openings, match))
    context = replace(context_of(starter_library), kinds=kinds)
    paths = context.snapshot.paths

    def actions(query):
        found = pipeline.match(context, query_json.from_json(kinds, query_json.to_json(kinds, query)))
        return [paths[take].split("_")[0] for take in take_of(found.starts[np.argsort(-found.scores)])]

    assert len(actions(Openings())) == len(paths)
    assert actions(Openings(6, length=(0.4, None))) == []
    assert set(actions(Openings(24, words="run"))) == {"run"}
    assert actions(Openings(24, right=[Example(starter.make_take("walk"))]))[0] == "walk"
    with pytest.raises(MocapError, match="not a kind of query"):
        starter_library.search(Openings())


def test_every_kind_in_the_table_has_a_json_form():
    queries = every_query()
    assert queries.keys() == KINDS.keys()
    for name, query in queries.items():
        fields = query_to_json(query)
        assert (fields["kind"], type(query_from_json(fields, None))) == (name, type(query))


@pytest.mark.parametrize("switch", ["use_encoder", "weight_limbs", "match_one_repeat"])
def test_a_rule_can_be_switched_off_to_measure_it(starter_library, switch):
    query = Example(starter.make_take("squat", seed=7, repeats=6))
    assert search(starter_library, query, Tuning(**{switch: False})) != starter_library.search(query)


@pytest.mark.parametrize("speed", [(0.05, None), (None, 0.5), (50, None)])
def test_a_filter_loads_only_the_takes_that_can_give_the_hits(starter_library, monkeypatch, speed):
    loaded, speeds = set(), filters.speeds
    monkeypatch.setattr(quota, "_FEWEST_RANGES", 1)
    monkeypatch.setattr(filters, "speeds", lambda snapshot, left: loaded.update(left.takes) or speeds(snapshot, left))
    query = Browse(sort="length", speed=speed)
    hits = search(starter_library, query, Tuning(spare_remote_hits=0), limit=3)
    assert (len(loaded) < starter_library.info().takes) == bool(hits)
    assert hits == starter_library.search(replace(query, exhaustive=True), limit=3)
