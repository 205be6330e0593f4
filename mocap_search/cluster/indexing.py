"""Ingesting files on a scheduler's workers, in place of the local pool. The update itself is the same."""

import contextlib
import secrets
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import wait
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..errors import MocapError
from ..store.update.ingest import IngestResult, Job, from_message
from ..store.update.pool import batches
from ..store.update.update import Ingest, Problem
from ..workers import Message
from .connection import connect
from .dispatch import Dispatch, Keys, Outcome
from .registry import WorkerRegistry
from .tasks import size_of

_ROUNDS = 3
"""How often a file is tried. Another worker may have a Blender, or more memory."""
_SAMPLE = 8
_END_SECONDS = 1.0
_KILLS_WORKERS = "the workers that were given it kept dying. Check that it is not too large for their memory."


@contextmanager
def ingesting_on(address: str, at_once: int | None, warnings: list[Problem]) -> Iterator[Ingest]:
    """Yield a function that ingests files on the cluster, `at_once` tasks at a time, for `update`.

    Raises MocapError at once if the cluster cannot be used. Workers that are left out are added to `warnings`.
    """
    registry = WorkerRegistry(connect(address), {})
    registry.gather()
    name = secrets.token_hex(8)

    def ingest(jobs: Mapping[str, Job]) -> Generator[tuple[str, IngestResult] | None]:
        nonlocal registry
        sample = {job.file: size for job in islice(jobs.values(), _SAMPLE) if (size := size_of(job.file)) is not None}
        registry = WorkerRegistry(registry.connection, sample)
        registry.gather()
        failed: set[str] = set()
        for left in reversed(range(_ROUNDS)):
            jobs = yield from _round(registry, name, jobs, at_once, failed, is_last=not left)

    try:
        yield ingest
    finally:
        warnings += [
            Problem(worker, f"this worker was left out: it {fault}") for worker, fault in registry.unusable.items()
        ]
        with contextlib.suppress(MocapError):
            request = Message({"do": "end_update", "update": name})
            wait([registry.connection.ask(worker, request) for worker in registry.usable], _END_SECONDS)


def _with_sizes(job: Job) -> dict[str, object]:
    files = [job.file, *(str(Path(job.file).parent / companion) for companion in job.companions)]
    return {"job": vars(job), "sizes": {file: size_of(file) for file in files}}


def _results(outcome: Outcome) -> Iterable[IngestResult]:
    assert outcome.reply
    if "error" in outcome.reply.fields:
        return [IngestResult(reason=outcome.reply.fields["error"], transient=True)] * len(outcome.keys)
    return from_message(outcome.reply)


def _round(
    registry: WorkerRegistry,
    update: str,
    jobs: Mapping[str, Job],
    at_once: int | None,
    failed: set[str],
    *,
    is_last: bool,
) -> Generator[tuple[str, IngestResult] | None, None, dict[str, Job]]:
    """Ingest `jobs`, avoiding the workers in `failed` and adding to them. Returns the jobs to try on others."""
    avoided = set(failed)

    def request(keys: Keys) -> Message:
        return Message({"do": "ingest", "update": update, "files": [_with_sizes(jobs[key]) for key in keys]})

    def choose(_keys: Keys, workers: Sequence[str]) -> str | None:
        has_others = bool(registry.usable.keys() - avoided)
        return next((worker for worker in workers if not (has_others and worker in avoided)), None)

    postponed: dict[str, IngestResult] = {}
    grouped = batches(jobs, sum(info.threads for info in registry.usable.values()) or 1)
    with closing(Dispatch(registry, request, choose, at_once=at_once).run(grouped)) as outcomes:
        for outcome in outcomes:
            if outcome is None:
                yield None
            elif outcome.reply is None:
                yield outcome.keys[0], IngestResult(reason=_KILLS_WORKERS, transient=True)
            else:
                for key, result in zip(outcome.keys, _results(outcome), strict=True):
                    if result.transient:
                        failed.add(outcome.worker)
                        postponed[key] = replace(result, reason=f"on the worker {outcome.worker}, {result.reason}")
                    else:
                        yield key, result
    if is_last or registry.usable.keys() <= failed:
        yield from postponed.items()
        return {}
    return {key: jobs[key] for key in postponed}
