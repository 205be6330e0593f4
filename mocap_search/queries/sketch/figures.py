"""Comparing stick figures with descriptor rows, from every viewpoint.

A bone's error, along and across its drawn direction, is quadratic in the 3D bone. So each row gives nine terms per
bone, and all figures from all views take one matrix product. It is not known which drawn limb is the left one. The
better of the two pairings costs their mean minus half their absolute difference, which are matrix products too.
"""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from ...arrays import Floats, Ints, cross, length, matmul, slices, unit
from ...body.body import RATE
from ...errors import MocapError
from ...features import camera, descriptor
from ...features.descriptor import COLUMNS, Rows
from ...indexes.descriptor_rows import coarse_of, coded_rows
from ...kernels.intervals import Runs, concat_ranges
from ...kernels.ragged import Ragged
from ...retrieval.context import Context
from ...store.columns import DESCRIPTOR
from ...store.snapshot import Snapshot
from . import prefilter
from .drawing.drawing import BONES, HIPS, METRES, NECK

_AZIMUTHS, _ROUGH_AZIMUTHS = 24, 8
_ELEVATIONS = np.radians([0, 18, 38])
_ELEVATION_COSTS = np.array([0, 0.001, 0.005], np.float32)
_ACROSS = np.array([2.0, 0.3, 0.7, 0.6, 0.7, 0.6, 1.5, 1.5, 1.5, 1.5]) / 10
"""Each bone's weight."""
_ALONG = 0.25
"""The weight of an error in length, against one in direction. People draw directions more accurately."""
_HIDDEN = 0.25
"""The weight of a limb that is not drawn, and so may be hidden behind the other one."""
_FORGIVING = 0.015
"""Above this, the cost of the trunk, the arms or the legs grows only logarithmically, as they may be misread."""
_SHOULDER, _SHOULDER_DROP, _HIP, _HIP_DROP = 0.15, 0.05, 0.09, 0.08
_LEFT = np.array([1, 0, 0], np.float32)
_UPPER = [2, 4, 6, 8]
_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_ROWS_AT_ONCE = 256
"""Their costs from all views stay in the processor's cache."""
_TURNING_CAMERA = 0.01
"""The extra cost of seeing each figure from a different viewpoint."""


def _bones(rows: Rows) -> Floats:
    """(bones, 3, rows): unit vectors to the left, back and up. The left limbs come first."""
    values = np.ascontiguousarray(descriptor.values_of(rows).T)
    bones = [values[COLUMNS["spine"]] / 0.5, values[COLUMNS["head"]] / 0.25]
    for middle, end, (upper, lower) in (("elbow", "wrist", METRES[2:4]), ("knee", "ankle", METRES[6:8])):
        for side in "LR":
            first, both = values[COLUMNS[f"{middle}.{side}"]], values[COLUMNS[f"{end}.{side}"]]
            bones += [first / float(upper), (both - first) / float(lower)]
    return np.stack(bones)


def _from_spine(bones: Floats, left: Floats | None = None) -> Floats:
    """Make the upper arms and thighs start at the spine, as in a figure without shoulders and hips."""
    if left is None:
        left = unit(cross(bones[0].T, cross(_LEFT, bones[0].T))).T
    sideways = np.array([_SHOULDER, -_SHOULDER, _HIP, -_HIP]) / METRES[_UPPER]
    down = np.repeat([_SHOULDER_DROP, _HIP_DROP], 2) / METRES[_UPPER]
    moved = bones.copy()
    for bone, aside, drop in zip(_UPPER, sideways.tolist(), down.tolist(), strict=True):
        moved[bone] += aside * left - drop * bones[0]
    return moved


@cache
def _rough_map() -> tuple[Ints, Floats, Floats]:
    """Build an affine map (columns, matrix, offset) from a row to bones, averaged over the two drawing styles."""
    bones = _bones(np.eye(descriptor.SIZE + 1, descriptor.SIZE, dtype=np.int8))
    mapped = ((bones + _from_spine(bones, _LEFT[:, None])) / 2).reshape(-1, descriptor.SIZE + 1)
    matrix = mapped[:, :-1] - mapped[:, -1:]
    columns = np.flatnonzero(matrix.any(axis=0))
    return columns, matrix[:, columns], mapped[:, -1:]


def _rough_bones(rows: Rows) -> Floats:
    columns, matrix, offset = _rough_map()
    return (matmul(matrix, rows.take(columns, axis=1).astype(np.float32).T) + offset).reshape(len(BONES), 3, -1)


def _headings(rows: Rows) -> Floats:
    """Radians turned since the first row."""
    turns = descriptor.values_of(rows)[:, COLUMNS["turn"].start]
    rates = np.sign(turns) * np.expm1(np.abs(turns), dtype=np.float64)
    headings: Floats = (np.cumsum(rates) - (rates + rates[0]) / 2) * DESCRIPTOR.step / RATE
    return headings


def _turned(bones: Floats, headings: Floats) -> Floats:
    cosine, sine = np.cos(headings).astype(np.float32), np.sin(headings).astype(np.float32)
    x, y, z = bones.transpose(1, 0, 2)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z], axis=1)


def _terms(bones: Floats) -> Floats:
    """(5, 20, rows): for the trunk and each limb, and each of its two bones: 1, the coordinates and their products."""
    terms = np.ones((len(bones), 10, bones.shape[2]), np.float32)
    terms[:, 1:4] = bones
    for place, (a, b) in enumerate(_PAIRS, 4):
        np.multiply(bones[:, a], bones[:, b], out=terms[:, place])
    return terms.reshape(5, 20, -1)


def drawn_bones(joints: Floats, *, from_spine: bool) -> tuple[Floats, Floats]:
    """Compute the drawn bones (figures, bones, 2), y down and of length 1 unless foreshortened, and their weights."""
    bones = (joints[:, BONES[:, 1]] - joints[:, BONES[:, 0]]) / METRES[:, None]
    ratios = np.sort(np.nan_to_num(length(np.delete(bones, 1, axis=1))), axis=1)[:, -5:]
    scales = (ratios.sum(axis=1) / (ratios > 0).sum(axis=1))[:, None, None]
    if from_spine:
        roots = joints[:, [NECK, NECK, HIPS, HIPS]]
        bones[:, _UPPER] = (joints[:, BONES[_UPPER, 1]] - roots) / METRES[_UPPER, None]
    longest = np.ones(len(BONES))
    longest[_UPPER] += 0.3 * from_spine
    bones = unit(bones) * np.minimum(length(bones / scales), longest)[..., None] * [1, -1]
    missing, twins = np.isnan(bones[..., 0]), [0, 1, 4, 5, 2, 3, 8, 9, 6, 7]
    bones = np.where(missing[..., None], bones[:, twins], bones)
    return np.nan_to_num(bones), _ACROSS * np.where(missing, _HIDDEN * ~missing[:, twins], 1)


def _harmonics(azimuths: int) -> Floats:
    """(azimuths, 5). A cost is quadratic in the camera's axes, so round the circle it is a weighted sum of these."""
    angles = np.arange(azimuths) * 2 * np.pi / azimuths
    return np.column_stack([angles**0, *(wave(n * angles) for n in (1, 2) for wave in (np.cos, np.sin))])


_VIEWS, _ROUGH_VIEWS = (_harmonics(count).astype(np.float32) for count in (_AZIMUTHS, _ROUGH_AZIMUTHS))


def _factors(bones: Floats, weights: Floats, elevations: Floats) -> Floats:
    """Compute coefficients (5, harmonics * figures * elevations, 20) of `_terms`.

    They give 1 + the cost of the trunk, and for arms and for legs 1 + the mean and half the difference of the pairings.
    """
    screens = camera.axes(np.arange(5) * 2 * np.pi / 5, elevations[:, None]).reshape(-1, 3, 3)[:, :2]
    along = np.full(len(BONES), _ALONG)
    along[1] = 0  # A neck's length says nothing.
    lengths, directions = length(bones), unit(bones)
    metric = np.eye(2) - (1 - along[:, None, None]) * directions[..., None] * directions[..., None, :]
    square = np.einsum("vik,fbij,vjl->fbvkl", screens, metric, screens)
    linear = -2 * along[:, None, None] * np.einsum("fbi,vik->fbvk", bones, screens)
    constant = np.broadcast_to((along * lengths**2)[..., None, None], (*linear.shape[:3], 1))
    products = np.stack([square[..., a, b] * (1 + (a != b)) for a, b in _PAIRS], axis=-1)
    factors: Floats = np.concatenate([constant, linear, products], axis=-1) * weights[..., None, None] / _FORGIVING
    parts = factors.transpose(1, 3, 0, 2).reshape(5, 20, -1, 5)
    parts[:, 0] += np.array([1, 0.5, 0.5, 0.5, 0.5])[:, None, None]  # Two limbs share the 1.
    paired = [parts[0], *((parts[one] + sign * parts[one + 1]) / 2 for one in (1, 3) for sign in (1, -1))]
    by_harmonic: Floats = np.einsum("ha,ptva->phvt", np.linalg.inv(_harmonics(5)), paired)
    return by_harmonic.reshape(5, -1, 20).astype(np.float32)


def _costs(terms: Floats, factors: Floats, views: Floats) -> Floats:
    """Multiply 1 + cost over trunk, arms and legs, as (azimuths, figures * elevations * rows), for one logarithm."""

    def seen(part: int, own: Floats) -> Floats:
        return matmul(views, matmul(factors[part], own).reshape(views.shape[1], -1))

    product = seen(0, terms[0])
    for one, other in ((1, 2), (3, 4)):
        pair, swap = seen(one, terms[one] + terms[other]), seen(other, terms[one] - terms[other])
        pair -= np.abs(swap, out=swap)
        product *= pair
    return product


class FigureScorer:
    """The `PoseScorer` for stick figures."""

    rough_step, step = descriptor.COARSE_STEP, descriptor.STEP
    fair, usual_gaps = 0.05, (0.25, 1.0)

    def __init__(self, joints: Floats, parts: Collection[str]) -> None:
        chosen = [any(part.startswith(name) for part in parts) for name in ("torso", "arm", "leg")]
        self.count = len(joints)
        drawn = [drawn_bones(joints, from_spine=from_spine) for from_spine in (False, True)]
        weights = drawn[0][1] * np.repeat(chosen, (2, 4, 4))
        if not weights.any():
            raise MocapError("The sketch shows none of the chosen body parts. Choose more body parts, or draw them.")
        weights /= weights.sum(axis=1).max()
        self.factors = [_factors(bones, weights, _ELEVATIONS) for bones, _ in drawn]
        self.rough_factors = _factors((drawn[0][0] + drawn[1][0]) / 2, weights, np.array([0.1]))

    def prefiltered(self, context: Context, allowed: Runs, gaps: Sequence[float]) -> Runs:
        seconds = sum(gap or self.usual_gaps[1] for gap in gaps)
        return prefilter.prefiltered(context, allowed, self.rough_costs, seconds)

    def rough_rows(self, snapshot: Snapshot) -> Ragged:
        return coarse_of(snapshot)

    def rows(self, snapshot: Snapshot, runs: Runs, counts: Ints) -> Rows:
        rows, firsts = coded_rows(snapshot, runs)
        return rows[concat_ranges(firsts, counts)]

    def rough_costs(self, rows: Rows) -> Floats:
        products = _costs(_terms(_rough_bones(rows)), self.rough_factors, _ROUGH_VIEWS)
        costs: Floats = _FORGIVING * np.log(products.min(axis=0).reshape(self.count, -1))
        return costs

    def _by_view(self, rows: Rows, headings: Floats) -> Floats:
        """Compute `_costs` (figures, elevations, azimuths, rows), in the drawing style that fits better."""
        bones = _bones(rows)
        plain, from_spine = (_terms(_turned(each, headings)) for each in (bones, _from_spine(bones)))
        products = np.empty((_AZIMUTHS, self.count, len(_ELEVATIONS), len(rows)), np.float32)
        for some in slices(len(rows), _ROWS_AT_ONCE):
            styles = zip((plain, from_spine), self.factors, strict=True)
            both = (_costs(terms[..., some], factors, _VIEWS) for terms, factors in styles)
            products[..., some] = np.minimum(*both).reshape(*products.shape[:3], -1)
        products *= np.exp(_ELEVATION_COSTS / _FORGIVING)[:, None]
        return products.transpose(1, 2, 0, 3)

    def costs(self, rows: Rows, firsts: Ints) -> Floats:
        """Compute costs for each azimuth from the run's first heading. A last view takes each row's best azimuth."""
        headings = _headings(rows)
        costs = _FORGIVING * np.log(self._by_view(rows, headings - headings[firsts]).min(axis=1))
        return np.concatenate([costs, costs.min(axis=1, keepdims=True) + _TURNING_CAMERA], axis=1)

    def viewpoint(self, rows: Rows, places: Ints, view: int) -> tuple[float, float]:
        own = np.log(self._by_view(rows[places], _headings(rows)[places]))
        fits = np.einsum("feaf->fea", own)
        azimuth = view if view < _AZIMUTHS else int(fits[0].min(axis=0).argmin())
        elevation = fits[: None if view < _AZIMUTHS else 1, :, azimuth].sum(axis=0).argmin()
        return 180 - (180 - 360 * azimuth / _AZIMUTHS) % 360, float(np.degrees(_ELEVATIONS[elevation]).round())
