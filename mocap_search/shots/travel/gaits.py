"""Choose the take that sets a gait's style, and gather the steps of the library that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Floats, length
from ...body.body import RATE
from ...queries import Hit
from ...retarget.joins import distances
from ..takes import Takes
from ..tracks import CRAWLING, POSTURE, SHAPE, State, Track, at_ease, at_rest
from .steps import Steps, steps_of

RUNNING = 2.1
"""The speed from which a gait is a run."""
PACES = (0.55, 1.6)
"""The shares of a gait's own speed that it can be played at."""
_SAMPLE = 6  # steps in a row that set a style
_ALIKE = 0.42  # the distance between the steps of two takes up to which they are in one style
_REPEATS = 0.65  # the distance between poses two steps apart, up to which they are a gait
_POSTURE_WEIGHTS = np.repeat([4.0, 2.0, 1.5], [1, 3, 12])  # how much more the mean height, lean and arms count
_MOST_TRACKS, _MOST_STEPS = 36, 500
_USUAL_SPEEDS = {"walk": 1.25, "run": 3.2}


@dataclass(frozen=True, eq=False)
class Style:
    """Hold a few steady steps in a row, and the hit that they are from."""

    hit: Hit
    track: Track
    steps: Steps

    @cached_property
    def speed(self) -> float:
        return float(self.steps.lengths.sum() / self.steps.seconds.sum())

    @property
    def is_forward(self) -> bool:
        return bool(np.cos(self.steps.crabs).mean() > 0.8)

    @cached_property
    def rest(self) -> State:
        """How it begins and ends: standing, or down low if it is a crawl."""
        return at_rest(self._mean) if self._mean[0] < 2 * CRAWLING else at_ease()

    @cached_property
    def _mean(self) -> Floats:
        mean: Floats = self.steps.poses.mean(axis=(0, 1))
        return mean

    @property
    def is_ordinary(self) -> bool:
        """Whether it is a way to get somewhere: forward, on the feet, and not very slow."""
        return self.is_forward and not self.rest.is_low and self.speed > 0.4

    @property
    def crab(self) -> float:
        """The angle from the way that it goes to the way that it faces; 0 for a forward gait."""
        return 0.0 if self.is_forward else float(np.angle(np.exp(1j * self.steps.crabs).mean()))

    def mirrored(self, takes: Takes) -> "Style":
        """Swap left and right. The hit stays as it was found."""
        steps = steps_of(track := takes.mirrored(self.track))
        return Style(self.hit, track, steps[np.isin(steps.frames[:, 0], self.steps.frames[:, 0])])

    @cached_property
    def flight(self) -> float:
        """The share of the time in which neither foot is down."""
        lowest = self.track.soles[self._frames].min(axis=1)
        return float((lowest > lowest.min() + 0.04).mean())

    @cached_property
    def posture(self) -> Floats:
        """Rows of `Track.posture` that are usual for it, in motion and at rest."""
        rows = self.track.posture[self._frames][::2]
        return np.vstack([rows, rows.mean(axis=0), self.rest.pose[POSTURE]])

    @property
    def vigour(self) -> float:
        """How much more two takes of this gait differ than two walks do."""
        return float(np.sqrt(max(self.speed / 1.4, 1)))

    @property
    def _frames(self) -> slice:
        return slice(int(self.steps.frames[0, 0]), int(self.steps.frames[-1, 1]) + 1)

    @cached_property
    def _odd(self) -> WeakKeyDictionary[Track, Floats]:
        return WeakKeyDictionary()

    @cached_property
    def _looks(self) -> Floats:
        return self.steps.looks

    def oddness(self, track: Track) -> Floats:
        """Sum up, frame by frame, how much a track does that is neither walking in this style nor standing."""
        if track not in self._odd:
            odd = np.maximum(distances(track.posture, self.posture).min(axis=1) - 0.15, 0) ** 2
            self._odd[track] = np.cumsum(12 * odd / RATE + 5 * track.pops)
        return self._odd[track]

    def strangeness(self, track: Track) -> float:
        """Measure how unlike this style a track's most like steps are. How the body is held counts most."""
        steps = steps_of(track)
        if not len(steps):
            return np.inf
        misfits = self.misfits(steps)
        best = np.argsort(misfits)[: max(len(misfits) // 3, 2)]
        held = steps.poses[best, :, POSTURE].mean(axis=(0, 1)) - self._mean[POSTURE]
        return float(np.hypot(misfits[best].mean(), length(_POSTURE_WEIGHTS * held) / self.vigour))

    def misfits(self, steps: Steps) -> Floats:
        """Measure how unlike this style's steps of the same foot each of `steps` is."""
        gaps = distances(steps.looks, self._looks) + 9 * (steps.sides[:, None] != self.steps.sides)
        found: Floats = gaps.min(axis=1) / self.vigour
        return found


@dataclass(frozen=True, eq=False)
class Gait:
    """Hold the steps that a walk in one style may be made of."""

    style: Style
    tracks: list[Track]
    strangeness: Floats
    """(tracks,): how unlike the style each one is."""
    steps: Steps
    costs: Floats
    """(steps,): what each costs for its style."""

    def joined_by(self, tracks: Sequence[Track]) -> "Gait":
        """Add the tracks of the beats on either side, as their own ways in and out fit those best."""
        guests = [track for track in dict.fromkeys(tracks) if track not in self.tracks and len(steps_of(track))]
        if not guests:
            return self
        more = _gait(self.style, guests, None)
        steps = Steps.concatenate([self.steps, replace(more.steps, tracks=more.steps.tracks + len(self.tracks))])
        strangeness, costs = np.append(self.strangeness, more.strangeness), np.append(self.costs, more.costs)
        return Gait(self.style, [*self.tracks, *guests], strangeness, steps, costs)


def style_of(takes: Takes, hit: Hit) -> Style | None:
    """Find a hit's steadiest steps; None if it does not travel by steps."""
    return takes.kept((hit, hit.fingerprint, Style), lambda: _style_of(takes, hit))


def _style_of(takes: Takes, hit: Hit) -> Style | None:
    track = takes.track(hit)
    track = takes.repeated(track) if len(steps_of(track)) < 4 else track
    steps = steps_of(track)
    if not track.repeated:
        middles = track.body.start + steps.frames.mean(axis=1) / RATE
        outside = np.maximum(hit.start - middles, middles - hit.end)
        steps = steps[outside < (0.3 if (outside < 0.3).sum() > 3 else 0.8)]
    runs = np.cumsum(np.append(0, steps.frames[1:, 0] != steps.frames[:-1, 1]))[: len(steps)]
    count = min(int(np.bincount(runs).max(initial=0)), _SAMPLE)
    if count < 2:
        return None
    rows = np.arange(len(steps) - count + 1)[:, None] + np.arange(count)
    rows = rows[runs[rows[:, 0]] == runs[rows[:, -1]]]
    speeds = steps.speeds[rows]
    unsteady = np.ptp(speeds, axis=1) / speeds.mean(axis=1) + np.abs(steps.turns[rows]).mean(axis=1)
    # A gait comes back to its pose after two steps, and what only happens to travel does not.
    drifts = _drifts(steps)[rows[:, :-1]]
    if drifts.min() > _REPEATS:
        return None
    steps = steps[rows[np.argmin(2 * drifts.mean(axis=1) + unsteady - 0.3 * speeds.mean(axis=1) / speeds.max())]]
    # The first and last steps of a short take gather speed or lose it.
    steady = steps[steps.speeds > 0.8 * np.median(steps.speeds)]
    return Style(hit, track, steady if len(set(steady.sides.tolist())) == 2 else steps)


def _drifts(steps: Steps) -> Floats:
    return length(steps.poses[:-1, 0, SHAPE] - steps.poses[1:, -1, SHAPE])


def ranked(styles: list[Style], names: Sequence[str], speed: float) -> list[Style]:
    """Order the styles that words found, and drop the runs that "walk" found, and the walks that "run" found.

    `names` are the words as the vocabulary calls them, and `speed` is the one that is wanted, or 0.
    """
    action = next((name for name in names if name in _USUAL_SPEEDS), "")
    is_plain = bool(action) and len(names) == 1  # With no manner named, the usual one is meant.
    facing = np.pi if "backward" in names else np.pi / 2 if "sideways" in names else 0.0
    is_run = [style.speed > RUNNING or (style.flight > 0.3 and style.speed > 1.3) for style in styles]
    styles = [s for s, runs in zip(styles, is_run, strict=True) if action != ("walk" if runs else "run")] or (
        [style for style in styles if style.hit.score > 0.5]
    )
    if not styles:
        return []
    means = np.array([style.steps.poses.mean(axis=(0, 1)) for style in styles])
    scores = np.array([style.hit.score for style in styles])
    usual = np.median(means[scores >= 0.8 * scores.max()], axis=0)
    costs = 3 * (1 - scores / scores.max()) + (1.5 if is_plain else 0.4) * length(means - usual)
    for number, style in enumerate(styles):
        steps = style.steps
        costs[number] += 0.6 / len(steps) + 0.5 * np.abs(steps.turns).mean() + steps.speeds.std() / style.speed
        costs[number] += 3 * abs(np.log(style.speed / speed)) if speed else 0
        costs[number] += 1.5 * abs(abs(style.crab) - facing) + 2 * _drifts(steps).min()
        if is_plain:
            limp = abs(np.log(steps.seconds[steps.sides == 0].mean() / steps.seconds[steps.sides == 1].mean()))
            costs[number] += limp + 3 * np.abs(steps.rises).mean()
            costs[number] += 0 if speed else 0.8 * abs(np.log(style.speed / _USUAL_SPEEDS[action]))
    return [styles[number] for number in np.argsort(costs, kind="stable")]


def gather(takes: Takes, style: Style, hits: Sequence[Hit]) -> Gait:
    """Gather the takes in a style: among the `hits`, by example, and those that start, stop and turn."""
    verb, frames = "run" if style.speed > RUNNING else "walk", style.steps.frames
    found = [*hits, *takes.like(style.track.range(frames[0, 0], frames[min(3, len(frames) - 1), 1]), 12)]
    for words in (f"stand then {verb}", f"{verb} then stop", f"{verb} while turn"):
        found += takes.search(words, 10)
    tracks = dict.fromkeys([style.track, *takes.tracks(found, most=8.0)])
    tracks |= dict.fromkeys([takes.mirrored(track) for track in tracks if len(steps_of(track))])
    # A limp's mirror image is another style, so it has to be more alike than another take.
    strange = {t: style.strangeness(t) * (1 if t.hit.mirrored == style.track.hit.mirrored else 1.2) for t in tracks}
    # Takes that stand still or turn have what the others lack, so they are kept first.
    is_steady = {t: bool(np.abs(t.velocities).min() > 0.3 and np.ptp(t.courses) < 0.7) for t in tracks}
    alike = [track for track in tracks if strange[track] < _ALIKE * (1 if is_steady[track] else style.vigour)]
    alike.sort(key=lambda track: (is_steady[track], strange[track]))
    return _gait(style, list(dict.fromkeys([style.track, *alike[:_MOST_TRACKS]])), _MOST_STEPS)


def _gait(style: Style, tracks: list[Track], most: int | None) -> Gait:
    each = map(steps_of, tracks)
    steps = Steps.concatenate([replace(own, tracks=own.tracks + number) for number, own in enumerate(each)])
    strangeness = np.minimum([style.strangeness(track) for track in tracks], 2 * _ALIKE)
    costs = 5 * strangeness[steps.tracks] ** 2 + 1.5 * style.misfits(steps) ** 2
    chosen = np.sort(np.argsort(costs)[:most])
    return Gait(style, tracks, strangeness, steps[chosen], costs[chosen])
