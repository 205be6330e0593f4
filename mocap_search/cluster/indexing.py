"""Digesting files on a scheduler's workers, in place of the local pool. The update itself is the same."""

import contextlib
import secrets
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import wait
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..errors import MocapError
from ..index.digest import Digest, Job
from ..index.update import Digests, Problem
from ..workers import Message
from .connection import connect
from .dispatch import Dispatch
from .roster import Roster
from .tasks import size_of

_ROUNDS = 3
"""What one worker cannot read for now, another may: it has a Blender, say, or more memory."""
_SAMPLE = 8
_FAREWELL_SECONDS = 1.0
_DEADLY = "the workers that were given it kept dying. Check that it is not too large for their memory."


@contextmanager
def digesting_on(address: str, at_once: int | None, warnings: list[Problem]) -> Iterator[Digests]:
    """Fails at once if the cluster cannot be used. Workers that are left out are added to `warnings`."""
    roster = Roster(connect(address), {})
    roster.gather()
    name = secrets.token_hex(8)

    def digests(jobs: Mapping[str, Job]) -> Generator[tuple[str, Digest] | None]:
        nonlocal roster
        sample = {job.file: size for job in islice(jobs.values(), _SAMPLE) if (size := size_of(job.file)) is not None}
        roster = Roster(roster.connection, sample)
        roster.gather()
        failed: set[str] = set()
        for left in reversed(range(_ROUNDS)):
            jobs = yield from _round(roster, name, jobs, at_once, failed, is_last=not left)

    try:
        yield digests
    finally:
        warnings += [Problem(worker, f"this worker was left out: it {fault}") for worker, fault in roster.unfit.items()]
        with contextlib.suppress(MocapError):
            farewell = Message({"do": "end_update", "update": name})
            wait([roster.connection.ask(worker, farewell) for worker in roster.fit], _FAREWELL_SECONDS)


def _request(update: str, job: Job) -> Message:
    files = [job.file, *(str(Path(job.file).parent / companion) for companion in job.companions)]
    return Message({"do": "digest", "update": update, "job": vars(job), "sizes": {f: size_of(f) for f in files}})


def _round(
    roster: Roster, update: str, jobs: Mapping[str, Job], at_once: int | None, failed: set[str], *, is_last: bool
) -> Generator[tuple[str, Digest] | None, None, dict[str, Job]]:
    """Avoids the workers in `failed`, and adds to them. Returns the jobs to try on others."""
    avoided = set(failed)

    def choose(_key: str, workers: Sequence[str]) -> str | None:
        is_choosy = bool(roster.fit.keys() - avoided)
        return next((worker for worker in workers if not (is_choosy and worker in avoided)), None)

    postponed: dict[str, Digest] = {}
    requests = ((key, _request(update, job)) for key, job in jobs.items())
    with closing(Dispatch(roster, choose, at_once=at_once).run(requests)) as outcomes:
        for outcome in outcomes:
            if outcome is None:
                yield None
            elif outcome.reply is None:
                yield outcome.key, Digest(reason=_DEADLY, passing=True)
            elif not (digest := _digest(outcome.reply)).passing:
                yield outcome.key, digest
            else:
                failed.add(outcome.worker)
                postponed[outcome.key] = replace(digest, reason=f"on the worker {outcome.worker}, {digest.reason}")
    if is_last or roster.fit.keys() <= failed:
        yield from postponed.items()
        return {}
    return {key: jobs[key] for key in postponed}


def _digest(reply: Message) -> Digest:
    return Digest(reason=reply.fields["error"], passing=True) if "error" in reply.fields else Digest.from_message(reply)
