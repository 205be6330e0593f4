"""Choose the take that sets a gait's style, and gather the steps of the library that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, length
from ...body.body import RATE
from ...queries import Hit
from ...retarget.joins import distances
from ..takes import Takes
from ..tracks import Track, at_ease
from .steps import Steps, steps_of

RUNNING = 2.1
"""The speed from which a gait is a run."""
_SAMPLE = 6  # steps in a row that set a style
_ALIKE = 0.5  # the distance between the steps of two takes up to which they are in one style
_MOST_TRACKS, _MOST_STEPS = 48, 600


@dataclass(frozen=True, eq=False)
class Style:
    """Hold a few steady steps in a row, and the hit that they are from."""

    hit: Hit
    track: Track
    steps: Steps

    @property
    def speed(self) -> float:
        return float(self.steps.lengths.sum() / self.steps.seconds.sum())

    @property
    def is_forward(self) -> bool:
        return bool(np.cos(self.steps.crabs).mean() > 0.8)

    @cached_property
    def flight(self) -> float:
        """The share of the time in which neither foot is down."""
        return float((~self.track.planted[self._frames].any(axis=1)).mean())

    @cached_property
    def carriage(self) -> Floats:
        """Rows of `Track.carriage` that are usual for it, in motion and at rest."""
        rows = self.track.carriage[self._frames][::2]
        return np.vstack([rows, rows.mean(axis=0), at_ease().pose[: rows.shape[1]]])

    @property
    def _frames(self) -> slice:
        return slice(int(self.steps.frames[0, 0]), int(self.steps.frames[-1, 1]) + 1)

    def misfits(self, steps: Steps) -> Floats:
        """Measure how unlike this style's steps of the same foot each of `steps` is."""
        gaps = distances(steps.looks, self.steps.looks) + 9 * (steps.sides[:, None] != self.steps.sides)
        found: Floats = gaps.min(axis=1)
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
        return _gait(self.style, self.tracks, tracks) if tracks else self


def style_of(takes: Takes, hit: Hit) -> Style | None:
    """Find a hit's steadiest steps; None if it does not travel by steps."""
    track = takes.track(hit)
    track = takes.repeated(track) if len(steps_of(track)) < 4 else track
    steps = steps_of(track)
    if not track.repeated:
        middles = track.body.start + steps.frames.mean(axis=1) / RATE
        steps = steps[(middles > hit.start - 0.3) & (middles < hit.end + 0.3)]
    runs = np.cumsum(np.append(0, steps.frames[1:, 0] != steps.frames[:-1, 1]))[: len(steps)]
    count = min(int(np.bincount(runs).max(initial=0)), _SAMPLE)
    if count < 2:
        return None
    rows = np.arange(len(steps) - count + 1)[:, None] + np.arange(count)
    rows = rows[runs[rows[:, 0]] == runs[rows[:, -1]]]
    speeds = steps.speeds[rows]
    unsteady = np.ptp(speeds, axis=1) / speeds.mean(axis=1) + np.abs(steps.turns[rows]).mean(axis=1)
    steps = steps[rows[np.argmin(unsteady - 0.3 * speeds.mean(axis=1) / speeds.max())]]
    # The first and last steps of a short take gather speed or lose it.
    steady = steps[steps.speeds > 0.8 * np.median(steps.speeds)]
    return Style(hit, track, steady if len(set(steady.sides.tolist())) == 2 else steps)


def ranked(styles: list[Style], action: str, speed: float, *, is_plain: bool) -> list[Style]:
    """Order the styles that words found, and drop those whose motion is not the `action` (walk, run, or any other).

    `speed` is the one that is wanted, or 0. With `is_plain` the words name no manner, so the usual one is meant.
    """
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
        if is_plain:
            limp = abs(np.log(steps.seconds[steps.sides == 0].mean() / steps.seconds[steps.sides == 1].mean()))
            costs[number] += limp + 2 * (not style.is_forward) + 3 * np.abs(steps.rises).mean()
    return [styles[number] for number in np.argsort(costs, kind="stable")]


def gather(takes: Takes, style: Style, hits: Sequence[Hit]) -> Gait:
    """Gather the takes in a style: among the `hits`, by example, and those that start, stop and turn."""
    verb, frames = "run" if style.speed > RUNNING else "walk", style.steps.frames
    found = [*hits, *takes.like(style.track.range(frames[0, 0], frames[min(3, len(frames) - 1), 1]), 16)]
    for words in (f"stand then {verb}", f"{verb} then stop", f"{verb} while turn"):
        found += takes.search(words, 14)
    tracks = [style.track, *takes.tracks(found, most=8.0)]
    near = [track for track in dict.fromkeys(tracks) if _strangeness(style, track) < 1.4 * _ALIKE]
    return _gait(style, [*near, *map(takes.mirrored, near)], ())


def _strangeness(style: Style, track: Track) -> float:
    misfits = np.sort(style.misfits(steps_of(track)))
    return float(misfits[: max(len(misfits) // 3, 2)].mean()) if len(misfits) else np.inf


def _gait(style: Style, tracks: Sequence[Track], guests: Sequence[Track]) -> Gait:
    strange = {track: _strangeness(style, track) for track in (*tracks, *guests)}
    # A limp's mirror image is another style.
    limits = {track: _ALIKE * (0.8 if track.hit.mirrored != style.track.hit.mirrored else 1) for track in tracks}
    alike = sorted((track for track in tracks if strange[track] < limits[track]), key=lambda track: strange[track])
    # Takes that stand still or turn have what the others lack, so they are kept first.
    alike.sort(key=lambda track: np.abs(track.velocities).min() > 0.3 and np.ptp(track.courses) < 0.7)
    kept = list(dict.fromkeys([style.track, *alike[:_MOST_TRACKS], *(g for g in guests if len(steps_of(g)))]))
    each = [steps_of(track) for track in kept]
    steps = Steps.concatenate([replace(own, tracks=own.tracks + number) for number, own in enumerate(each)])
    strangeness = np.minimum([strange[track] for track in kept], 2 * _ALIKE)
    costs = 2.5 * strangeness[steps.tracks] ** 2 + 1.5 * style.misfits(steps) ** 2
    chosen = np.sort(np.argsort(costs * ~np.array([track in guests for track in kept])[steps.tracks])[:_MOST_STEPS])
    return Gait(style, kept, strangeness, steps[chosen], costs[chosen])
