"""Small copies of the footage's pictures around the playhead, decoded by the child process."""

from functools import partial

import numpy as np

from ...queries.video.footage.pictures import Picture
from ..runtime import jobs
from ..runtime.child import Call
from .tasks import Footage, FootageInfo, decode

_PIECE = 2.0
"""Seconds that are decoded at once."""
_PIECES_KEPT = 4


class FrameCache:
    def __init__(self, footage: Footage, info: FootageInfo) -> None:
        self.footage, self.info = footage, info
        self._pieces: dict[int, list[Picture]] = {}
        self._coming: tuple[int, Call[None]] | None = None

    def at(self, seconds: float) -> Picture | None:
        """The picture that shows then, or the nearest of its piece that has arrived."""
        piece = self._pieces.get(self._piece_at(seconds))
        return piece[int(np.argmin([abs(each.time - seconds) for each in piece]))] if piece else None

    def follow(self, seconds: float) -> bool:
        """Decode the piece at that time, and then the next one. True while at it."""
        here = self._piece_at(seconds)
        wanted = here, self._piece_at(seconds + _PIECE)
        if self._coming and not self._coming[1].done():
            if here not in self._pieces and not self._coming[1].cancel.is_set():
                self.stop()
            return True
        self._coming = None
        for number in sorted(self._pieces, key=lambda number: abs(number - here - 0.5))[_PIECES_KEPT:]:
            del self._pieces[number]
        for number in wanted:
            if number not in self._pieces:
                start, pictures = number * _PIECE, self._pieces.setdefault(number, [])
                work = partial(decode, self.footage.path, start, start + _PIECE + 0.1, self.info.fps)
                self._coming = number, jobs.spawn(partial(work, progress=pictures.append))
                return True
        return False

    def stop(self) -> None:
        if self._coming and not self._coming[1].done():
            self._coming[1].cancel.set()
            self._pieces.pop(self._coming[0], None)

    def _piece_at(self, seconds: float) -> int:
        # A piece that would hold only a sliver of the end may have no picture at all.
        return int(np.clip(seconds, 0, max(self.info.last - 0.1, 0)) // _PIECE)
