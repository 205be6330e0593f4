"""Clips to learn from: rare labels more often than they happen, and changed as other rigs change them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Floats, Ints
from mocap_search.features import descriptor
from mocap_search.features.descriptor import CHANNELS, COLUMNS, MOVING
from mocap_search.models import encoder

from .captions import COLUMN, EVERYDAY, LABELS
from .corpus import Corpus
from .lessons import FULL, TARGET_STEP

_ROWS = 2048
_PAIRS = 0.15
"""Of a batch's clips, the share that are shown a second time."""
_SHARES = (0.17, 0.38, 0.45)
"""Of clips from anywhere, from scripts, and from where a label holds."""
_EVERYDAY_WEIGHT = 3
_SPEED, _SIZE = 0.17, 0.16
"""Deviations of the logarithms of a clip's speed, and of each limb's movements."""
_DOUBLED, _MIXED, _IN_PLACE, _LOOPED = 0.22, 0.3, 0.12, 0.6
"""Shares of the clips that play at about double speed, get other legs, lose their travel, and repeat if too short."""
_ARMS = descriptor.columns_of(("arm.L", "arm.R"))
_SHALLOW, _DEPTHS = 0.1, [COLUMNS[each.name].start + 1 for each in CHANNELS if each.size == 3]
"""The share of the clips that lose depth, and the columns that point back."""
_PART = np.array([label.part for label in LABELS.values()])
_PACES = [COLUMN[name] for name in ("slow", "fast")]
_POSTURE = {"spine": 0.025, "head": 0.04, "twist": 0.012, "height": 0.025, "elbow": 0.02, "wrist": 0.025, "knee": 0.015}
"""Metres by which rigs and performers differ in one pose."""
_POSTURE_GAIN = 1.25
_OFFSETS = np.array([_POSTURE.get(each.name.split(".")[0], 0.0) for each in CHANNELS for _ in range(each.size)])


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays of (clips, encoded rows, ...)."""

    inputs: Floats
    """(2, clips, rows, features): each clip, and then its mirror image."""
    inside: Bools
    targets: Floats
    """From -1 to 1, as in `lessons.Targets`."""
    captions: Ints
    """(clips,): each clip's place in the corpus's captions, or -1."""
    captioned: Bools
    """The rows that the caption is about."""
    frames: Floats
    """Where in the corpus the rows of the first clips come from. Their second half are other views of the first."""


class Sampler:
    """Draws frames of the performers that are not held out."""

    def __init__(self, corpus: Corpus, held_out: Collection[int], seed: int) -> None:
        self.corpus, self.random = corpus, np.random.default_rng(seed)
        self.ends = np.cumsum(corpus.lengths)
        takes = np.repeat(np.arange(len(self.ends)), corpus.lengths // TARGET_STEP)
        allowed, scripted = ~np.isin(corpus.performers, list(held_out))[takes], corpus.scripted[takes]

        def chances(chosen: Bools) -> Floats:
            """A long take, or a performer with many, counts for less than its frames."""
            rows, shares = np.flatnonzero(chosen & allowed), np.zeros(len(chosen), np.float32)
            worth, whose = np.bincount(takes[rows])[takes[rows]] ** -0.6, corpus.performers[takes[rows]]
            shares[rows] = worth / np.bincount(whose, worth)[whose] ** 0.6
            return shares / max(shares.sum(), 1e-9)

        self.shown = (corpus.targets[allowed] > 0).any(axis=0)
        by_label = np.zeros(len(allowed))
        for name, held in zip(
            LABELS, np.ascontiguousarray(corpus.targets.T == FULL) & ~scripted & allowed, strict=True
        ):
            often = len(np.unique(corpus.performers[takes[held]])) ** 0.6
            by_label += often * (_EVERYDAY_WEIGHT if name in EVERYDAY else 1) * chances(held)
        during = scripted & (corpus.targets == FULL).any(axis=1)
        self.chances = np.cumsum(
            np.dot(
                _SHARES,
                [chances(~scripted), chances(during) * 0.8 + chances(scripted) * 0.2, by_label / by_label.sum()],
            )
        )
        self.carriers = np.cumsum(chances(self._upright(corpus.values[::TARGET_STEP]) & ~scripted))

    @staticmethod
    def _upright(values: Floats) -> Bools:
        return values[..., COLUMNS["spine"]][..., 2] > 0.42

    def _draw(self, chances: Floats, count: int) -> Ints:
        return TARGET_STEP * np.searchsorted(chances, self.random.random(count) * chances[-1])

    def _sometimes(self, share: float, count: int) -> Bools:
        return self.random.random(count) < share

    def _spread(self, deviation: float, *shape: int) -> Floats:
        return self.random.standard_normal(shape, np.float32) * np.float32(deviation)


class Batches(Sampler):
    def next(self) -> Batch:
        rows = int(self.random.choice([6, 10, 14, 18, 22, 28]))
        count = _ROWS // rows
        pairs = int(count * _PAIRS)
        centres = self._draw(self.chances, count)
        centres[pairs : 2 * pairs] = centres[:pairs]
        speeds = np.exp(self._spread(_SPEED, count)) * np.where(self._sometimes(_DOUBLED, count), 1.9, 1)
        values, frames, inside = self._clips(centres, speeds, rows)
        targets = self._targets(frames)
        targets[np.ix_(np.abs(np.log(speeds)) > 0.25, range(rows), _PACES)] = 0
        captions, captioned = self._captions(centres, frames)

        # The same arms over another take's legs: a punch is a punch while stepping or sitting.
        armed = ((targets > 0) & (_PART == "arms")).any(axis=(1, 2)) | self._sometimes(0.1, count)
        mixed = np.flatnonzero(armed & self._sometimes(_MIXED, count) & self._upright(values).all(axis=1))
        legs, leg_frames, _ = self._clips(self._draw(self.carriers, len(mixed)), speeds[mixed], rows)
        of_arms, of_legs = targets[mixed], self._targets(leg_frames)
        values[mixed] = np.where(_ARMS, values[mixed], legs)
        neither = np.minimum(np.maximum(of_arms, of_legs), 0)
        targets[mixed] = np.where(_PART == "arms", of_arms, np.where(_PART == "legs", of_legs, neither))
        frames[mixed], captions[mixed] = np.nan, -1

        values = self._varied(values)
        inputs = encoder.inputs(np.stack([values, descriptor.mirrored(values)]))
        return Batch(inputs, inside, targets * inside[..., None], captions, captioned & inside, frames[: 2 * pairs])

    def _clips(self, centres: Ints, speeds: Floats, rows: int) -> tuple[Floats, Floats, Bools]:
        """Descriptor values around `centres`, and each encoded row's frame and whether it is inside its take."""
        takes = np.searchsorted(self.ends, centres, side="right")
        last = self.ends[takes, None] - 1
        first = last + 1 - self.corpus.lengths[takes, None]
        steps = speeds[:, None] * np.exp(self._spread(0.06, len(centres), rows * encoder.STRIDE).cumsum(axis=1) / 2)
        steps *= speeds[:, None] / steps.mean(axis=1, keepdims=True)
        offsets = np.cumsum(steps * descriptor.STEP, axis=1)
        span = offsets[:, -1:]
        start = centres[:, None] - span * self.random.uniform(0.25, 0.75, span.shape)
        frames = np.maximum(np.minimum(start, last - span), first - offsets[:, :1]) + offsets
        looped = self._sometimes(_LOOPED, len(centres))[:, None] & (frames > last + 1e-3)
        frames = np.where(looped, first + (frames - first) % (last - first), frames)
        inside = frames[:, :: encoder.STRIDE] <= last + 1e-3
        frames = np.clip(frames, first, last)
        values = self.corpus.values[np.rint(frames).astype(int)]
        values[..., MOVING] = _faster(values[..., MOVING], steps[..., None].astype(np.float32))
        return values, frames[:, :: encoder.STRIDE].copy(), inside

    def _targets(self, frames: Floats) -> Floats:
        return self.corpus.targets[frames.astype(int) // TARGET_STEP] * np.float32(1 / FULL)

    def _captions(self, centres: Ints, frames: Floats) -> tuple[Ints, Bools]:
        """One of the captions at each clip's centre, more often a range's than the whole take's."""
        offered = self.corpus.captioned[centres // TARGET_STEP]
        kinds = ((offered >= 0) * self.random.random(offered.shape) * (1, 3, 1.5)).argmax(axis=1)
        captions = offered[np.arange(len(centres)), kinds]
        return captions, self.corpus.captioned[frames.astype(int) // TARGET_STEP, kinds[:, None]] == captions[:, None]

    def _varied(self, values: Floats) -> Floats:
        count, _, size = values.shape
        # Larger or smaller movements, as other proportions and styles give.
        gains = np.ones((count, 1, size), np.float32)
        for parts in (("arm.L",), ("arm.R",), ("leg.L", "leg.R", "root"), ("torso",)):
            gains[..., descriptor.columns_of(parts)] = np.exp(self._spread(_SIZE, count, 1, 1))
        gains[..., COLUMNS["turn"]] = 1
        mean = values.mean(axis=1, keepdims=True)
        values = np.where(MOVING, _faster(values, gains), mean + (values - mean) * gains**0.5)

        offsets = self._spread(_POSTURE_GAIN, count, 1, size) * _OFFSETS.astype(np.float32)
        for side in "LR":
            offsets[..., COLUMNS[f"wrist.{side}"]] += offsets[..., COLUMNS[f"elbow.{side}"]]
            offsets[..., COLUMNS[f"ankle.{side}"]] += offsets[..., COLUMNS[f"knee.{side}"]]
        values += offsets
        jitter = self._spread(1, count, 1, 1) ** 2 * np.where(MOVING, 0.04, 0.004).astype(np.float32)
        values += (self.random.random(values.shape, np.float32) - 0.5) * 3 * jitter

        # Footage that is filmed from the front comes out too shallow.
        shallow = np.flatnonzero(self._sometimes(_SHALLOW, count))
        values[np.ix_(shallow, range(values.shape[1]), _DEPTHS)] *= self.random.uniform(0.6, 0.9, (len(shallow), 1, 1))

        # Rigs with no head or no spine of their own, and takes that stay in place.
        headless = self._sometimes(0.15, count)
        values[headless, :, COLUMNS["head"]] = values[headless, :, COLUMNS["spine"]] / 2
        values[self._sometimes(0.1, count), :, COLUMNS["twist"]] = 0
        in_place = self._sometimes(_IN_PLACE, count)
        values[in_place, :, COLUMNS["travel"]] = 0
        values[in_place & self._sometimes(0.3, count), :, COLUMNS["rise"]] = 0
        for side in "LR":
            speed = np.linalg.norm(np.expm1(np.abs(values[in_place, :, COLUMNS[f"ankle_velocity.{side}"]])), axis=-1)
            values[in_place, :, COLUMNS[f"ankle_speed.{side}"]] = np.log1p(speed)[..., None]

        return values


def _faster(logarithms: Floats, factors: Floats) -> Floats:
    return np.copysign(np.log1p(np.expm1(np.abs(logarithms)) * factors), logarithms)
