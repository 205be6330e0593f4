"""Cache small copies of the footage's pictures around the playhead. The child process decodes them in chunks."""

from functools import partial

import numpy as np

from ...queries.video.footage.pictures import Picture
from ..runtime import jobs
from ..runtime.child import Call
from .tasks import Footage, FootageInfo, decode

_CHUNK = 2.0
"""Seconds that are decoded at once."""
_CHUNKS_KEPT = 4


class FrameCache:
    def __init__(self, footage: Footage, info: FootageInfo) -> None:
        self.footage, self.info = footage, info
        self._chunks: dict[int, list[Picture]] = {}
        self._coming: tuple[int, Call[None]] | None = None

    def at(self, seconds: float) -> Picture | None:
        """Return the decoded picture nearest to that time within its chunk, or None."""
        chunk = self._chunks.get(self._chunk_at(seconds))
        return chunk[int(np.argmin([abs(each.time - seconds) for each in chunk]))] if chunk else None

    def follow(self, seconds: float) -> bool:
        """Decode the chunk at that time, and then the next one. Return True while decoding."""
        here = self._chunk_at(seconds)
        wanted = here, self._chunk_at(seconds + _CHUNK)
        if self._coming and not self._coming[1].done():
            if here not in self._chunks and not self._coming[1].cancel.is_set():
                self.stop()
            return True
        self._coming = None
        for number in sorted(self._chunks, key=lambda number: abs(number - here - 0.5))[_CHUNKS_KEPT:]:
            del self._chunks[number]
        for number in wanted:
            if number not in self._chunks:
                start, pictures = number * _CHUNK, self._chunks.setdefault(number, [])
                work = partial(decode, self.footage.path, start, start + _CHUNK + 0.1, self.info.fps)
                self._coming = number, jobs.spawn(partial(work, progress=pictures.append))
                return True
        return False

    def stop(self) -> None:
        if self._coming and not self._coming[1].done():
            self._coming[1].cancel.set()
            self._chunks.pop(self._coming[0], None)

    def _chunk_at(self, seconds: float) -> int:
        # A chunk that would hold only a sliver of the end may have no picture at all.
        return int(np.clip(seconds, 0, max(self.info.last - 0.1, 0)) // _CHUNK)
