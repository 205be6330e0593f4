"""The starter library is small enough to be ranked whole, so here the index is given budgets to match."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Example, Library, Poses, Tag, starter
from mocap_search.body import to_body
from mocap_search.features import descriptor
from mocap_search.formats import write_bvh
from mocap_search.indexes.descriptor_rows import coarse_of
from mocap_search.library import current_snapshot
from mocap_search.models import ivf_centroids
from mocap_search.queries.example import searching, shortlist
from mocap_search.queries.example.plan import plans_of
from mocap_search.queries.example.weighting import weighting_of
from mocap_search.retrieval.tuning import Tuning
from tests.searching import context_of, search

KICK = starter.make_take("kick", seed=7)


def small(library, query=None):
    frames = current_snapshot(library).everything.frames / (3 if isinstance(query, Poses) else 6)
    return Tuning(max_coarse_matches=4, max_warped_frames=frames, probed_windows=1.4)


@pytest.fixture
def ranked(monkeypatch):
    """The share of the library that each search has given to the ranking."""
    shares, rank = [], searching.rank

    def watched(snapshot, proposals):
        proposals = list(proposals)
        shares.append(np.mean([runs.frames for _, runs in proposals]) / snapshot.everything.frames)
        return rank(snapshot, proposals)

    monkeypatch.setattr(searching, "rank", watched)
    return shares


def assert_near(found, expected, tolerance):
    """`pytest.approx` takes seconds over arrays of this size."""
    assert found.shape == expected.shape and np.abs(found - expected).max() <= tolerance


@pytest.mark.parametrize("parts", [(), ("arm.L",), ("legs", "torso")])
@pytest.mark.parametrize("side", [0, 1])
def test_similarity_is_the_product_of_unit_vectors_on_either_side(starter_library, parts, side):
    body = to_body(starter.make_take("walk", seed=7))
    plan = plans_of(Example(body, parts=parts), body)[side]
    weighting, alone = weighting_of(plan), weighting_of(replace(plan, original=None))
    rows = np.tile(coarse_of(current_snapshot(starter_library)).rows, (12, 1))[:4500]
    assert_near(weighting.fine(rows), alone.vectors @ alone.vectors_of(rows).T, 0.01)
    assert_near(weighting.coarse(rows), alone.coarse(rows), 0.01)
    assert_near(weighting.fine[3:21](rows), weighting.fine(rows)[3:21], 1e-5)
    if not parts:
        weighting = replace(weighting, ignored=np.full(32, 0.16, np.float32))
    assert_near(weighting.similarity(weighting.vectors)(rows), weighting.vectors @ weighting.vectors_of(rows).T, 1e-4)


def test_the_mirrored_side_has_what_the_mirrored_body_gives():
    body = to_body(KICK)
    shared = plans_of(Example(body), body)[1]
    alone = replace(shared, original=None)
    assert np.array_equal(shared.bits, alone.bits)
    assert np.abs(shared.rows.astype(int) - alone.rows).max() <= 1
    assert np.abs(shared.encoded[1].astype(int) - alone.encoded[1]).max() <= 2


@pytest.mark.parametrize("query", [Example(KICK), Example(KICK, parts=["leg.L"]), Poses(KICK, [0.3, 1.0])])
def test_both_sides_at_once_score_as_each_does_alone(starter_library, query):
    snapshot, plans = current_snapshot(starter_library), plans_of(query, to_body(KICK))
    sides = [(plans[0], snapshot.everything[:9]), (plans[1], snapshot.everything[5:])]
    together = searching.rank(snapshot, sides)
    for side in sides:
        own, alone = together[together.mirrored == side[0].mirrored], searching.rank(snapshot, [side])
        assert own.scores.max() == pytest.approx(alone.scores.max(), abs=0.003)
        assert own.ends[own.scores.argmax()] == alone.ends[alone.scores.argmax()]
        assert set(own.takes) == set(side[1].takes)


def test_reduced_windows_give_nearly_the_similarity(starter_library):
    body = to_body(KICK)
    weighting, rows = weighting_of(plans_of(Example(body), body)[1]), coarse_of(current_snapshot(starter_library)).rows
    ours = descriptor.coarsen(weighting.rows).astype(np.float32)
    rough, exact = (
        weighting.reduced_query(ours) @ ivf_centroids.reduce_windows(rows).T / 127,
        weighting.similarity(weighting.vectors_of(ours))(rows),
    )
    assert np.abs(rough - exact).mean() < 0.03 < 0.2 < exact.std()


@pytest.mark.parametrize(
    "query",
    [
        Example(KICK),
        Example(KICK, mirror=False),
        Example(KICK, parts=["legs"]),
        Example(KICK, method="keyframes"),
        Example(starter.make_take("squat", seed=7, repeats=6)),
        Example(starter.make_take("wave", seed=7), 1.0, 1.4),
        Poses(starter.make_take("squat", seed=7), [0.2, 1.2]),
        Poses(starter.make_take("squat", seed=7), [0.2, 1.2], stiffness=0.2),
    ],
    ids=["whole", "one side", "parts", "another method", "long", "short", "poses", "loose poses"],
)
def test_a_part_of_the_library_gives_the_exhaustive_hits(starter_library, ranked, query):
    found, truth = (
        search(starter_library, replace(query, exhaustive=each), small(starter_library, query), limit=3, per_take=1)
        for each in (False, True)
    )
    # Places that all but tie may change.
    assert found[0] == truth[0] or truth[0].score - truth[1].score < 0.003
    assert [hit.score for hit in found] == pytest.approx([hit.score for hit in truth], abs=0.003)
    assert ranked[0] < 0.3
    assert ranked[1] == 1 or getattr(query, "method", "best") != "best"


@pytest.mark.parametrize(("likeliest", "growth"), [("all", [1]), ("none", [1, 4])])
def test_hits_that_the_prefilter_did_not_expect_widen_it_once(starter_library, monkeypatch, likeliest, growth):
    asked, ever_nearer = [], shortlist.ever_nearer

    def watched(snapshot, sides, frames):
        asked.append(frames)
        kept = next(ever_nearer(snapshot, sides, frames))
        return iter([kept, kept if likeliest == "all" else [runs[:0] for runs in kept]])

    monkeypatch.setattr(shortlist, "ever_nearer", watched)
    tuning = replace(small(starter_library), max_warped_frames=small(starter_library).max_warped_frames / 2)
    assert len(search(starter_library, Example(KICK), tuning, limit=2)) == 2
    assert [frames / asked[0] for frames in asked] == growth


def test_a_narrow_filter_is_searched_and_not_starved(own_library, ranked):
    own_library.tags.add([Tag(f"wave_plain_{side}.bvh", f"wave_plain_{side}", "hero") for side in "LR"])
    hits = search(own_library, Example(KICK, tags=["hero"]), small(own_library), limit=2, per_take=1)
    assert {hit.file for hit in hits} == {"wave_plain_L.bvh", "wave_plain_R.bvh"}
    assert max(ranked) < 0.1


def test_one_long_take_does_not_use_up_the_candidates(indexed_starter, tmp_path):
    for name in ("kick_plain_R", "run_plain_L", "wave_plain_L"):
        shutil.copy(indexed_starter / f"{name}.bvh", tmp_path)
    write_bvh(starter.make_take("squat", seed=1, repeats=40), tmp_path / "long.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    assert len(search(library, Example(starter.make_take("squat", seed=7)), small(library), limit=4, per_take=1)) == 4


def test_copies_do_not_use_up_the_candidates_of_a_folded_search(own_library):
    expected = [
        hit.file for hit in search(own_library, Example(KICK, exhaustive=True), small(own_library), limit=4, per_take=1)
    ]
    for number in range(7):
        for name in expected:
            shutil.copy(own_library.path / name, own_library.path / f"{name[:-4]}.{number}.bvh")
    own_library.update()
    hits = search(own_library, Example(KICK), small(own_library), limit=4, per_take=1, fold=True)
    assert [(hit.file.split(".")[0], len(hit.copies)) for hit in hits] == [(name[:-4], 7) for name in expected]


def test_a_side_with_no_proposals_stays_empty(starter_library):
    context, body = context_of(starter_library, small(starter_library), limit=3, per_take=1), to_body(KICK)
    snapshot = context.snapshot
    sides = zip(
        plans_of(Example(body), body, context.tuning), (snapshot.everything[:0], snapshot.everything[1:]), strict=True
    )
    own, mirrored = shortlist.shortlist(context, list(sides))
    assert len(own) == 0
    assert {snapshot.paths[take][:4] for take in mirrored.takes} >= {"kick"}
