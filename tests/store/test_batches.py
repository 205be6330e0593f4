import numpy as np

from mocap_search import formats, starter
from mocap_search.body import to_body
from mocap_search.store import columns
from mocap_search.store.update import ingest, pool
from mocap_search.workers import Worker, WorkerLost


def test_takes_that_are_computed_together_get_what_each_gets_alone():
    kick, run = (to_body(starter.make_take(name)) for name in ("kick", "run"))
    bodies = [kick.cut(3, 35), run.cut(5, 5), run.mirrored(), kick.cut(20, 21), run.cut(0, 6), kick]
    for body, derived in zip(bodies, columns.derive_for_index(bodies), strict=True):
        alone = columns.learnt().fine.family(body) | columns._built_in_keys(body)
        for kind, blob in derived.items():
            ours = kind.unpack(columns.pieces_of(kind.name, blob), body.frames)
            wanted = (alone[kind] if kind in alone else kind.compute(body)).astype(kind.dtype)
            assert ours.shape == wanted.shape
            # A matrix product's rounding depends on its size.
            assert np.count_nonzero(ours != wanted) <= (2 if kind.dtype == np.int8 else 0), kind.name


def jobs_of(library):
    return [ingest.Job(str(file), (), {}, None) for file in sorted(library.path.rglob("*.bvh"))[:3]]


def test_a_take_whose_features_fail_stops_no_other_of_its_batch(starter_library, monkeypatch):
    jobs = jobs_of(starter_library)
    frames = to_body(*formats.read(jobs[1].file)).frames

    def failing(bodies):
        return [{} if body.frames != frames else 1 / 0 for body in bodies]

    monkeypatch.setattr(ingest, "derive_for_index", failing)
    results = ingest.ingest(jobs, formats.Reader())
    assert [len(result.takes) for result in results] == [1, 0, 1]
    assert "ZeroDivisionError" in results[1].reason


def test_only_the_file_that_crashes_a_process_is_refused(starter_library, monkeypatch):
    jobs = jobs_of(starter_library)

    def ask(_, request):
        if any(job["file"] == jobs[1].file for job in request.fields["jobs"]):
            raise WorkerLost("crashed")
        return ingest.to_message([ingest.IngestResult() for _ in request.fields["jobs"]])

    monkeypatch.setattr(Worker, "__init__", lambda *_, **__: None)
    monkeypatch.setattr(Worker, "ask", ask)
    results = pool.IngestProcess().ingest(jobs)
    assert [result.reason is None for result in results] == [True, False, True]
