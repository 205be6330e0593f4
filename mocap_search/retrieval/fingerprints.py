"""Telling whether a hit's take is still the one that was searched, after its library was indexed again."""

from dataclasses import replace
from hashlib import blake2b

from ..errors import MocapError
from ..store.snapshot import Snapshot
from .hits import Hit


class Fingerprints:
    """A fingerprint has two halves: one of the take's name, and one of its file's bytes and its length in seconds.

    The length changes when the rate is corrected. A bone map's correction changes neither.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        def read() -> dict[int, object]:
            with snapshot.sidecar.reading() as connection:
                return dict(connection.execute("SELECT id, content FROM takes JOIN files USING (path)"))

        self._snapshot, self._contents = snapshot, snapshot.cached("contents", read)

    def _of(self, hit: Hit) -> str:
        take = self._snapshot.takes[self._snapshot.numbers[hit.file, hit.take]]
        if not (content := self._contents.get(take.id)):
            return ""
        halves = (take.path, take.name), (content, round(take.seconds, 4))
        return "-".join(blake2b(ascii(half).encode(), digest_size=6).hexdigest() for half in halves)

    def added(self, hit: Hit) -> Hit:
        """Return a hit of this snapshot with its fingerprint."""
        return replace(hit, fingerprint=self._of(hit))

    def check(self, hit: Hit) -> None:
        """Raise MocapError if the take has changed. A hit that a script made, or pointed at another take, passes."""
        then, now = hit.fingerprint.split("-"), self._of(hit).split("-")
        if hit.fingerprint and then[0] == now[0] and then != now:
            raise MocapError(f"{hit.file} or its frame rate has changed since this hit was found. Search again.")
