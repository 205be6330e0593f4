"""Small copies of the footage's pictures around the playhead, decoded on a thread."""

import threading
from concurrent.futures import Future
from functools import partial

import numpy as np

from ...errors import MocapError
from ...video import open_footage
from ...video.pictures import Picture
from .. import jobs
from .references import Footage
from .tracking import Facts

_LONGEST = 480
_PIECE = 2.0
"""Seconds that are decoded at once."""
_PIECES_KEPT = 4


class Film:
    def __init__(self, footage: Footage, facts: Facts) -> None:
        self.footage, self.facts = footage, facts
        self._pieces: dict[int, list[Picture]] = {}
        self._coming: tuple[int, Future[None], threading.Event] | None = None

    def at(self, seconds: float) -> Picture | None:
        """The picture that shows then, or the nearest of its piece that has arrived."""
        piece = list(self._pieces.get(self._piece_at(seconds), ()))
        return piece[int(np.argmin([abs(each.time - seconds) for each in piece]))] if piece else None

    def follow(self, seconds: float) -> bool:
        """Decode the piece at that time, and then the next one. True while at it."""
        here = self._piece_at(seconds)
        wanted = here, self._piece_at(seconds + _PIECE)
        if self._coming and not self._coming[1].done():
            if here not in self._pieces and not self._coming[2].is_set():
                self.stop()
            return True
        self._coming = None
        for number in sorted(self._pieces, key=lambda number: abs(number - here - 0.5))[_PIECES_KEPT:]:
            del self._pieces[number]
        for number in wanted:
            if number not in self._pieces:
                cancel, pictures = threading.Event(), self._pieces.setdefault(number, [])
                self._coming = number, jobs.spawn(partial(self._decode, number, pictures, cancel)), cancel
                return True
        return False

    def stop(self) -> None:
        if self._coming and not self._coming[1].done():
            self._coming[2].set()
            self._pieces.pop(self._coming[0], None)

    def _piece_at(self, seconds: float) -> int:
        # A piece that would hold only a sliver of the end may have no picture at all.
        return int(np.clip(seconds, 0, max(self.facts.last - 0.1, 0)) // _PIECE)

    def _decode(self, number: int, pictures: list[Picture], cancel: threading.Event) -> None:
        start, end = number * _PIECE, (number + 1) * _PIECE + 0.1
        try:
            with open_footage(self.footage.path, start=start, end=end, fps=self.facts.fps, longest=_LONGEST) as reel:
                for picture in reel.pictures:
                    if cancel.is_set():
                        return
                    pictures.append(picture)
        except MocapError:
            return  # The panel says what is wrong with a file.
