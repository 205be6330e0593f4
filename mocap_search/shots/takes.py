"""Get what one shot needs from its library: hits, their tracks, and their motion on the rig."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from .. import retarget
from ..arrays import length
from ..body.body import HUMANOID, LEG_LENGTH, RATE
from ..formats.reader import CachingReader
from ..library import Library, current_snapshot
from ..library_internals import parse_words, read_source
from ..motion import Take, quaternions
from ..motion.rotations import UP, change
from ..queries import Hit
from ..queries.words import Reading, Words
from ..retarget import Clip
from ..retarget.contacts import sole_points
from ..store.snapshot import Outdated
from .beats import Impossible, Stage
from .plane import flat, raised
from .tracks import SHAPE, Track

T = TypeVar("T")

_WHOLE = 20 * RATE  # frames: a take up to this long is one track
_AROUND = 4 * RATE  # of a longer one, this much on either side of a hit
_LONGEST_CYCLE, _ROUNDS = 3.0, 5
_SPARE = 0.3  # seconds that are retargeted on either side of a range, as the next range may want them


class Takes:
    """Keep the searches, takes and clips of one shot, so that each is made once.

    What depends only on the library is left with its snapshot for the next shot, which is mostly this one again.
    """

    def __init__(self, library: Library, stage: Stage, tick: Callable[[], None]) -> None:
        self.library, self.stage, self.tick = library, stage, tick
        self.scale = stage.rig.proxy.leg_length / LEG_LENGTH
        """The rig's length for one of a Body's."""
        self._snapshot = current_snapshot(library)
        self._left: dict[object, Any] = self._snapshot.cached(Takes, dict)
        self._kept: dict[object, Any] = {}
        self._found: dict[tuple[str, int, int], list[Hit]] = {}
        self._clips: dict[object, list[Clip]] = {}
        self._libraries = {str(library.path): library}
        self._reader = CachingReader(None)

    def close(self) -> None:
        self._reader.close()
        self._snapshot.evict(Takes)
        self._snapshot.cached(Takes, lambda: self._kept)

    def kept(self, key: object, make: Callable[[], T]) -> T:
        """Return `make()`, or what it gave for this `key` in this shot or the last."""
        if key not in self._kept:
            self._kept[key] = self._left[key] if key in self._left else make()
        return cast(T, self._kept[key])

    def read(self, words: str) -> Reading:
        return parse_words(self.library, words)

    def search(self, words: str, limit: int, per_take: int = 1) -> list[Hit]:
        if (key := (words, limit, per_take)) not in self._found:
            self.tick()
            self._found[key] = self.library.search(Words(words), limit=limit, per_take=per_take, progress=self._busy)
        return self._found[key]

    def like(self, hit: Hit, limit: int) -> list[Hit]:
        """Search for more motion like a hit's."""
        self.tick()
        return self.library.search(self._home(hit).example(hit), limit=limit, per_take=1, progress=self._busy)

    def _busy(self, *_: object) -> None:
        self.tick()

    def _home(self, hit: Hit) -> Library:
        """The library that a hit is from, which need not be the shot's."""
        if hit.library not in self._libraries:
            self._libraries[hit.library] = Library(hit.library) if hit.library else self.library
        return self._libraries[hit.library]

    def track(self, hit: Hit, *, most: float = 20.0) -> Track:
        """Load the stretch of a take around a hit, or around its first `most` seconds."""
        body = self.kept(_name(hit), lambda: self._home(hit).body(replace(hit, start=0.0, end=1e9, mirrored=False)))
        if (kind := body.anatomy.kind) != HUMANOID:
            raise Impossible(f"Its hit is of a {kind}, and shots are acted by humanoids. Choose another hit.")
        # An exporter's repeated last frame would look like a dead stop.
        moves = np.abs(np.diff(body.positions[-3:], axis=0)).sum(axis=(1, 2))
        first, last = 0, body.frames - 1 - int(body.frames > 3 and moves[1] < 0.5 * moves[0])
        if body.frames > _WHOLE:
            first = max(body.frame(hit.start) - _AROUND, 0)
            last = min(body.frame(min(hit.end, hit.start + most)) + _AROUND, last)
        track = self.kept((_name(hit), first, last), lambda: Track(replace(hit, mirrored=False), body.cut(first, last)))
        return self.mirrored(track) if hit.mirrored else track

    def tracks(self, hits: Sequence[Hit], *, most: float = 20.0) -> list[Track]:
        """Load the tracks of hits that were just found, without repeats."""
        ours = {_name(hit): (hit.file, hit.take) for hit in hits if self._home(hit) is self.library}
        known, numbers = self._kept.keys() | self._left.keys(), self._snapshot.numbers
        new = {name: numbers[take] for name, take in ours.items() if take in numbers and name not in known}
        with suppress(Outdated):  # All at once is several times as fast. After an update, `track` says what is wrong.
            self._kept.update(zip(new, self._snapshot.bodies(list(new.values())), strict=True))
        return list(dict.fromkeys(self.track(hit, most=most) for hit in hits))

    def mirrored(self, track: Track) -> Track:
        def make() -> Track:
            return Track(replace(track.hit, mirrored=True), track.body.mirrored(), track.repeated, track)

        return track.original or self.kept((track, "mirrored"), make)

    def repeated(self, track: Track) -> Track:
        """If a take is one cycle, as a game's are, play it several times over, so that every step of it is whole."""
        if track.original:
            return self.mirrored(self.repeated(track.original))
        if not 4 < track.frames <= _LONGEST_CYCLE * RATE:
            return track
        shapes, library = track.poses[:, SHAPE], self._home(track.hit)
        if length(shapes[0] - shapes[-1]) > 2.2 * length(np.diff(shapes, axis=0)).max():
            return track

        def make() -> Track:
            take = _repeated(read_source(library, track.hit, self._reader))
            whole = replace(track.hit, start=track.body.start, end=track.body.end)
            return Track(whole, library.to_body(take), take) if take else track

        return self.kept((track, "repeated"), make)

    def clip(self, track: Track, first: float, last: float, frames: int | None = None) -> Clip:
        """Put the track's frames `first` to `last` on the rig, from a floor at 0, in `frames` steps of time."""
        start, end, fps = track.body.time(first), track.body.time(last), self.stage.fps
        made = self._clips.setdefault((_name(track.hit), track.hit.mirrored, track.repeated), [])
        whole = next((each for each in made if each.seconds[0] <= start and end <= each.seconds[-1] + 1 / fps), None)
        if whole is None:
            self.tick()
            source = self.kept((_name(track.hit), track.repeated, "source"), lambda: self._source(track))
            since, until = max(start - _SPARE, track.body.start), min(end + _SPARE, track.body.end)
            chosen = replace(source, start=since, end=until, mirrored=track.hit.mirrored)
            vars(chosen)["proxy"] = source.proxy  # It is the same for every range, and half of the work.
            made.append(whole := _travelling(retarget.make_clip(self.stage.rig, chosen, fps)[0], track, self.scale))
        seconds = np.linspace(start, end, (frames or max(round((end - start) * fps), 1)) + 1)
        return on_floor(whole.resampled((seconds - whole.seconds[0]) * fps))

    def _source(self, track: Track) -> retarget.Source:
        library = self._home(track.hit)
        take = track.repeated or read_source(library, track.hit, self._reader)
        return retarget.choose(take, overrides=library.bone_map(take.skeleton))


def on_floor(clip: Clip) -> Clip:
    """Lower a clip so that it begins on a floor at 0."""
    return clip.moved(0.0, float(clip.contacts.levels[0].min()) * UP, np.zeros(3))


def _travelling(clip: Clip, track: Track, scale: float) -> Clip:
    """Give a cycle its track's travel, if its feet move too unevenly for retargeting to have found it."""
    if not track.repeated:
        return clip
    frames = (clip.seconds - track.body.start) * RATE
    way = scale * (track.places[-1] - track.places[0]) * (frames - frames[0]) / (track.frames - 1)
    if abs(flat(clip.hips[-1] - clip.hips[0])) > 0.3 * abs(way[-1]):
        return clip
    heights = sole_points(clip.proxy, *clip.take.world(clip.proxy.sides("foot")))[..., 2].min(axis=-1)
    is_down = (heights <= heights.min(axis=1, keepdims=True)) & (heights < heights.min() + 0.04 * scale)
    moved = clip.moved(0.0, np.zeros(3), raised(way))
    return replace(moved, contacts=replace(clip.contacts, planted=is_down, flat=clip.contacts.flat & is_down))


def _name(hit: Hit) -> tuple[str, ...]:
    return hit.library, hit.file, hit.take, hit.fingerprint


def _repeated(take: Take) -> Take | None:
    """The take several times over, if its last frame is its first, or the one before that."""
    usual = np.median(quaternions.angle(change(take.rotations[:-1], take.rotations[1:])).sum(axis=1))
    gap = quaternions.angle(change(take.rotations[-1], take.rotations[0])).sum()
    if gap > 1.6 * usual:
        return None
    period = take.frames - int(gap < 0.5 * usual)
    rounds, frames = np.divmod(np.arange(_ROUNDS * period + 1), period)
    net = take.translations[-1] - take.translations[0]
    # Only a bone that ends far from where it began travels; the others sway.
    travels = length(net) > 0.8 * length(np.ptp(take.translations, axis=0))
    travel = net * travels[:, None] * period / (take.frames - 1)
    again = take.picked(frames)
    return replace(again, translations=again.translations + rounds[:, None, None] * travel, stated_frames=None)
