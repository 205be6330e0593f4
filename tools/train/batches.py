"""Clips to learn from: rare words more often than they happen, and changed as other rigs change it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Floats, Ints
from mocap_search.features import descriptor
from mocap_search.features.descriptor import CHANNELS, COLUMNS, MOVING
from mocap_search.models import encoder

from .corpus import Corpus
from .lessons import EVERYDAY, LESSONS

_ROWS = 768
_PAIRS = 0.2
"""Of a batch's clips, the share that are shown a second time."""
_SHARES = (0.33, 0.22, 0.45)
"""Of clips from anywhere, from scripted gestures, and from where a word happens."""
_EVERYDAY_WEIGHT = 3
_SPEED, _SIZE = 0.15, 0.12
"""Deviations of the logarithms of a clip's speed, and of each limb's movements."""
_DOUBLED, _MIXED, _IN_PLACE = 0.3, 0.3, 0.12
"""Shares of the clips that play at about double speed, get other legs, and lose their travel."""
_ARMS = descriptor.columns_of(("arm.L", "arm.R"))
_PART = np.array([lesson.part for lesson in LESSONS])
_POSTURE = {"spine": 0.025, "head": 0.04, "twist": 0.012, "height": 0.025, "elbow": 0.02, "wrist": 0.025, "knee": 0.015}
"""Metres by which rigs and performers differ in one pose."""
_OFFSETS = np.array([_POSTURE.get(each.name.split(".")[0], 0.0) for each in CHANNELS for _ in range(each.size)])


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays of (clips, encoded rows, ...)."""

    inputs: Floats
    inside: Bools
    answers: Bools
    weights: Floats
    frames: Floats
    """Where in the corpus the rows of the first clips come from. Their second half are other views of the first."""


class Sampler:
    """Draws frames of the performers that are not held out."""

    def __init__(self, corpus: Corpus, held_out: Collection[int], seed: int) -> None:
        self.corpus, self.random = corpus, np.random.default_rng(seed)
        self.ends = np.cumsum(corpus.lengths)
        performers = np.repeat(corpus.performers, corpus.lengths)
        allowed = ~np.isin(performers, list(held_out))
        # A long take, or a performer with many, counts for less than its frames.
        worth = np.repeat(corpus.lengths**-0.5, corpus.lengths)
        scripted = np.repeat(corpus.scripted, corpus.lengths)

        def chances(chosen: Bools) -> Floats:
            frames = np.flatnonzero(chosen & allowed)
            whose, shares = performers[frames], np.zeros(len(chosen))
            shares[frames] = worth[frames] / np.bincount(whose, worth[frames])[whose] ** 0.6
            return shares / max(shares.sum(), 1e-9)

        by_word = np.zeros(len(allowed))
        for lesson, answers in zip(LESSONS, np.ascontiguousarray(corpus.answers.T), strict=True):
            often = len(np.unique(performers[answers & allowed & ~scripted])) ** 0.5
            by_word += often * (_EVERYDAY_WEIGHT if lesson.word in EVERYDAY else 1) * chances(answers & ~scripted)
        self.chances = np.cumsum(np.dot(_SHARES, [chances(~scripted), chances(scripted), by_word / by_word.sum()]))
        self.carriers = np.cumsum(chances(self._upright(corpus.values) & ~scripted))

    @staticmethod
    def _upright(values: Floats) -> Bools:
        return values[..., COLUMNS["spine"]][..., 2] > 0.42

    def _draw(self, chances: Floats, count: int) -> Ints:
        return np.searchsorted(chances, self.random.random(count) * chances[-1])

    def _sometimes(self, share: float, count: int) -> Bools:
        return self.random.random(count) < share

    def _spread(self, deviation: float, *shape: int) -> Floats:
        return self.random.standard_normal(shape, np.float32) * np.float32(deviation)


class Batches(Sampler):
    def next(self) -> Batch:
        rows = int(self.random.choice([5, 8, 12, 16, 20, 24]))
        count = _ROWS // rows
        pairs = int(count * _PAIRS)
        centres = self._draw(self.chances, count)
        centres[pairs : 2 * pairs] = centres[:pairs]
        speeds = np.exp(self._spread(_SPEED, count)) * np.where(self._sometimes(_DOUBLED, count), 1.9, 1)
        values, frames, inside = self._clips(centres, speeds, rows)
        answers, weights = self._lessons(frames)

        # The same arms over another take's legs: a punch is a punch while stepping or sitting.
        armed = (answers & (_PART == "arms")).any(axis=(1, 2)) | self._sometimes(0.2, count)
        mixed = np.flatnonzero(armed & self._sometimes(_MIXED, count) & self._upright(values).all(axis=1))
        legs, leg_frames, _ = self._clips(self._draw(self.carriers, len(mixed)), speeds[mixed], rows)
        leg_answers, leg_weights = self._lessons(leg_frames)
        values[mixed] = np.where(_ARMS, values[mixed], legs)
        whole = weights[mixed] * ~(answers[mixed] | leg_answers)
        weights[mixed] = np.where(_PART == "arms", weights[mixed], np.where(_PART == "legs", leg_weights, whole))
        answers[mixed] = np.where(_PART == "arms", answers[mixed], leg_answers)
        frames[mixed] = np.nan

        inputs = encoder.inputs(self._varied(values))
        return Batch(inputs, inside, answers, weights * inside[..., None], frames[: 2 * pairs])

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
        inside = frames[:, :: encoder.STRIDE] <= last + 1e-3
        frames = np.clip(frames, first, last)
        values = self.corpus.values[np.rint(frames).astype(int)]
        values[..., MOVING] = _faster(values[..., MOVING], steps[..., None].astype(np.float32))
        return values, frames[:, :: encoder.STRIDE].copy(), inside

    def _lessons(self, frames: Floats) -> tuple[Bools, Floats]:
        nearest = np.rint(frames).astype(int)
        return self.corpus.answers[nearest], self.corpus.weights[nearest].astype(np.float32)

    def _varied(self, values: Floats) -> Floats:
        count, _, size = values.shape
        # Larger or smaller movements, as other proportions and styles give.
        gains = np.ones((count, 1, size), np.float32)
        for parts in (("arm.L",), ("arm.R",), ("leg.L", "leg.R", "root"), ("torso",)):
            gains[..., descriptor.columns_of(parts)] = np.exp(self._spread(_SIZE, count, 1, 1))
        gains[..., COLUMNS["turn"]] = 1
        mean = values.mean(axis=1, keepdims=True)
        values = np.where(MOVING, _faster(values, gains), mean + (values - mean) * gains**0.5)

        offsets = self._spread(1, count, 1, size) * _OFFSETS.astype(np.float32)
        for side in "LR":
            offsets[..., COLUMNS[f"wrist.{side}"]] += offsets[..., COLUMNS[f"elbow.{side}"]]
            offsets[..., COLUMNS[f"ankle.{side}"]] += offsets[..., COLUMNS[f"knee.{side}"]]
        values += offsets
        jitter = self._spread(1, count, 1, 1) ** 2 * np.where(MOVING, 0.04, 0.004).astype(np.float32)
        values += (self.random.random(values.shape, np.float32) - 0.5) * 3 * jitter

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

        flipped = self._sometimes(0.5, count)
        values[flipped] = descriptor.mirrored(values[flipped])
        return values


def _faster(logarithms: Floats, factors: Floats) -> Floats:
    return np.copysign(np.log1p(np.expm1(np.abs(logarithms)) * factors), logarithms)
