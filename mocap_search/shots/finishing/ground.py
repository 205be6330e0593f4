"""Stand a motion that was made over a level floor on rising paths and on a ground object."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, slices
from ...motion import quaternions
from ...motion.gaps import spans
from ...motion.rotations import UP, from_rotvec
from ...retarget import Clip
from ...retarget.contacts import sole_points
from ...retarget.easing import blur, bridge, fade
from ...retarget.pinning import plant
from ..plane import Places, flat, raised

_STEP_UP = 0.7  # leg lengths: a surface that is higher over the last one is overhead
_PAIRS = 100_000  # of a place and a triangle, at once
_STEEPEST = np.radians(30)  # that a sole is tilted to


class Ground:
    """Look up the heights of a surface of triangles (n, 3, 3)."""

    def __init__(self, triangles: Floats | None, leg: float) -> None:
        corners = np.zeros((0, 3, 3)) if triangles is None else np.asarray(triangles, float)
        sides = flat(corners[:, 1:] - corners[:, :1])
        self._corners = corners[np.abs((sides[:, 0].conj() * sides[:, 1]).imag) > 1e-12 * leg**2]
        self._lows, self._highs = self._corners[..., :2].min(axis=1), self._corners[..., :2].max(axis=1)
        self._step = _STEP_UP * leg

    def __bool__(self) -> bool:
        return bool(len(self._corners))

    def under(self, places: Places, near: Floats, missing: float | None = None) -> Floats:
        """Find the height at each place (n,): of the top surface that is not overhead from `near`, else the lowest.

        Off the ground it is `missing`, or else `near`.
        """
        found = np.array(near, float) if missing is None else np.full(len(places), missing)
        for some in slices(len(places) if self else 0, 64):
            heights = self._heights(places[some])
            top = np.where(heights < near[some, None] + self._step, heights, -np.inf).max(axis=1)
            lowest = heights.min(axis=1)
            found[some] = np.where(np.isfinite(top), top, np.where(np.isfinite(lowest), lowest, found[some]))
        return found

    def along(self, places: Places, start: float) -> Floats:
        """Find the heights along a line of places, from a `start` height on, so that it climbs what it comes to."""
        found = np.full(len(places), start)
        for some in slices(len(places) if self else 0, 8):
            found[some] = self.under(places[some], np.full(len(places[some]), found[max(some.start - 1, 0)]))
        return found

    def _heights(self, places: Places) -> Floats:
        """(places, some triangles): each triangle's height there, or infinity."""
        points = raised(places)[:, :2]
        corners = self._corners[((self._lows <= points.max(axis=0)) & (self._highs >= points.min(axis=0))).all(axis=1)]
        if len(places) > 1 and len(places) * len(corners) > _PAIRS:
            halves = [self._heights(half) for half in np.array_split(places, 2)]
            width = max(half.shape[1] for half in halves)
            return np.vstack([np.pad(h, ((0, 0), (0, width - h.shape[1])), constant_values=np.inf) for h in halves])
        spokes = flat(corners) - places[:, None, None]
        weights = (np.roll(spokes, -1, axis=-1).conj() * np.roll(spokes, -2, axis=-1)).imag
        weights /= weights.sum(axis=-1, keepdims=True)
        heights = np.where((weights > -1e-6).all(axis=-1), (weights * corners[..., 2]).sum(axis=-1), np.inf)
        heights = heights[:, np.isfinite(heights).any(axis=0)]
        return np.pad(heights, ((0, 0), (0, 1)), constant_values=np.inf)


def grounded(clip: Clip, floor: Floats, ground: Ground, freedom: Floats) -> Clip:
    """Raise a clip to its `floor` (frames,), with each footprint at the height and slope of the ground there."""
    if not ground and np.ptp(floor) < 1e-4 * clip.proxy.leg_length:
        return clip.moved(0.0, np.zeros(3), floor[0] * UP)
    proxy, fps, planted, leg = clip.proxy, clip.take.fps, clip.contacts.planted, clip.proxy.leg_length
    feet, ankles = clip.take.world(proxy.sides("foot"))
    soles = sole_points(proxy, feet, ankles)
    points = flat(soles)
    points[..., 1] += 0.3 * (points[..., 1] - points[..., 0])  # towards the tips of the toes
    # Without a ground object, the ground is a ramp along the way that the hips go.
    way = blur(raised(flat(clip.hips), floor), 0.1 * fps)
    moves = np.gradient(flat(way))
    slopes = np.gradient(way[:, 2]) * moves / (np.abs(moves) ** 2 + (0.1 * leg / fps) ** 2)
    ramp = floor[:, None, None] + ((points - flat(clip.hips)[:, None, None]) * slopes.conj()[:, None, None]).real
    beneath = ground.under(points.ravel(), ramp.ravel()).reshape(ramp.shape)

    rises, tilts = np.zeros((len(feet), 2)), np.zeros((len(feet), 2, 3))
    for side in range(2):
        known, heights = [], []
        for span in spans(planted[:, side]):
            frame = span.start + int(np.abs(np.diff(soles[span, side, :, 2])).argmin())
            (heel, toe), (low, high) = points[frame, side], beneath[frame, side]
            middle = ground.under(np.array([(heel + toe) / 2]), np.array([(low + high) / 2]))[0]
            angle = np.arctan2(high - low, abs(toe - heel))
            # A sole lies along a slope, and level on the edge of a stair.
            is_slope = abs(middle - (low + high) / 2) < 0.25 * abs(high - low) + 1e-9 and abs(angle) < _STEEPEST
            tilts[span, side] = raised(-1j * (toe - heel) / max(abs(toe - heel), 1e-9) * angle * is_slope)
            rises[span, side] = low if is_slope else max(low, middle, high)
            if is_slope:  # The foot is turned about its first heel print.
                print_ = raised(heel, clip.contacts.levels[frame, side])
                ankles[span, side] = print_ + quaternions.rotate(
                    from_rotvec(tilts[span, side]), ankles[span, side] - print_
                )
            known += [span.start, span.stop - 1]
            heights += [rises[span.start, side]] * 2
        rises[:, side] = _swung(known, heights, beneath[:, side].mean(axis=-1), fps)
        tilts[:, side] = bridge(tilts[:, side], planted[:, side], 0.3 * fps)
    moved = ankles - clip.take.world(proxy.sides("foot"))[1]
    for side in range(2):
        ankles[:, side] += bridge(moved[:, side], planted[:, side], 0.3 * fps) - moved[:, side]
    feet = quaternions.multiply(from_rotvec(tilts), feet)
    ankles[..., 2] += rises
    lows = sole_points(proxy, feet, ankles)[..., 2]
    sunk = np.maximum(beneath - lows - 0.02 * leg, 0).max(axis=-1) * ~planted
    ankles[..., 2] += np.maximum(blur(sunk, 0.05 * fps) * 1.5, sunk) * ~planted

    lift = blur(0.5 * (rises.mean(axis=1) + rises.min(axis=1)), 0.15 * fps)
    lifted = clip.moved(0.0, np.zeros(3), lift[:, None] * UP)
    levels = np.minimum(clip.contacts.levels + rises, lows.min(axis=-1))
    return plant(replace(lifted, contacts=replace(clip.contacts, levels=levels)), feet, ankles, freedom=freedom)


def _swung(known: list[int], heights: list[float], beneath: Floats, fps: float) -> Floats:
    """A foot's rise in every frame, from those of its footprints. It goes up early in a swing, and down late."""
    if not known:
        return blur(beneath, 0.15 * fps)
    frames = np.arange(len(beneath))
    place = np.interp(frames, known, np.arange(len(known)))
    before = place.astype(int)
    start, end = np.array(heights)[before], np.array(heights)[np.minimum(before + 1, len(known) - 1)]
    done = np.where(end > start, (place - before) / 0.75, (place - before - 0.25) / 0.75)
    rises: Floats = end + (start - end) * fade(done)
    edge = np.clip(frames, known[0], known[-1])
    smooth = blur(beneath, 0.1 * fps)
    return rises + smooth - smooth[edge]
