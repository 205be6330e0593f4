"""Comparing stick figures with descriptor rows, from every viewpoint.

A bone's error, along and across its drawn direction, is quadratic in the 3D bone. So each row gives nine terms per
bone, and all figures from all views take one matrix product. It is not known which drawn limb is the left one. The
better of the two pairings costs their mean minus half their absolute difference, which are matrix products too.
"""

from collections.abc import Collection, Sequence
from functools import cache, reduce
from math import prod

import numpy as np

from ...arrays import Floats, Ints, cross, length, matmul, slices, unit
from ...body.body import RATE
from ...errors import MocapError
from ...features import camera, descriptor
from ...features.descriptor import COLUMNS, Rows
from ...indexes.descriptor_rows import coarse_of, coded_rows
from ...indexes.ivf import lists_of
from ...kernels.intervals import Intervals, concat_ranges
from ...kernels.ragged import Ragged
from ...models import ivf_centroids
from ...store.snapshot import Snapshot
from .drawing.drawing import BONES, HIPS, METRES, NECK
from .poses import Viewpoints
from .prefilter import Cells

_AZIMUTHS = 24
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
_COSTS_AT_ONCE = 40_000
"""So many stay in the processor's cache."""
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


def _headings(rows: Rows, firsts: Ints, step: int) -> Floats:
    """Radians turned since each row's row of `firsts`, if rows are `step` frames apart."""
    turns = descriptor.values_of(rows)[:, COLUMNS["turn"].start]
    rates = np.sign(turns) * np.expm1(np.abs(turns), dtype=np.float64)
    headings: Floats = (np.cumsum(rates) - rates / 2) * step / RATE
    return headings - headings[firsts]


def _turned(bones: Floats, headings: Floats) -> Floats:
    cosine, sine = np.cos(headings).astype(np.float32), np.sin(headings).astype(np.float32)
    x, y, z = bones.transpose(1, 0, 2)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z], axis=1)


def _terms(bones: Floats) -> Floats:
    """(5, 20, rows): for each of two bones, 1, the coordinates and their products.

    The five are the trunk, and the sum and the difference of the arms and of the legs.
    """
    terms = np.empty((len(bones), 10, bones.shape[2]), np.float32)
    terms[:, 0], terms[:, 1:4] = 1, bones
    for place, (a, b) in enumerate(_PAIRS, 4):
        np.multiply(bones[:, a], bones[:, b], out=terms[:, place])
    terms = terms.reshape(5, 20, -1)
    differences = terms[1::2] - terms[2::2]
    terms[1::2] += terms[2::2]
    terms[2::2] = differences
    return terms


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


_VIEWS = _harmonics(_AZIMUTHS).astype(np.float32)
_SOME_VIEWS, _ROUGH_VIEWS = _VIEWS[::2].copy(), _VIEWS[::3].copy()
_TO_HARMONICS = np.linalg.inv(_harmonics(5)).T


def _factors(bones: Floats, weights: Floats, elevations: Floats) -> Floats:
    """Compute coefficients (5, harmonics, figures, elevations, 20) of `_terms`.

    They give 1 + the cost of the trunk, and for arms and for legs 1 + the mean and half the difference of the pairings.
    """
    screens = camera.axes(np.arange(5) * 2 * np.pi / 5, elevations[:, None]).reshape(-1, 3, 3)[:, :2]
    along = np.full(len(BONES), _ALONG)
    along[1] = 0  # A neck's length says nothing.
    lengths, directions = length(bones), unit(bones)
    metric = np.eye(2) - (1 - along[:, None, None]) * directions[..., None] * directions[..., None, :]
    outer = np.einsum("vik,vjl->ijvkl", screens, screens).reshape(4, -1)
    square = matmul(metric.reshape(-1, 4), outer).reshape(*bones.shape[:2], -1, 3, 3)
    linear = -2 * along[:, None, None] * np.einsum("fbi,vik->fbvk", bones, screens)
    constant = np.broadcast_to((along * lengths**2)[..., None, None], (*linear.shape[:3], 1))
    products = np.stack([square[..., a, b] * (1 + (a != b)) for a, b in _PAIRS], axis=-1)
    factors: Floats = np.concatenate([constant, linear, products], axis=-1) * weights[..., None, None] / _FORGIVING
    parts = factors.transpose(1, 3, 0, 2).reshape(5, 20, -1, 5)
    parts[:, 0] += np.array([1, 0.5, 0.5, 0.5, 0.5])[:, None, None]  # Two limbs share the 1.
    paired = [parts[0], *((parts[one] + sign * parts[one + 1]) / 2 for one in (1, 3) for sign in (1, -1))]
    by_harmonic = matmul(np.reshape(paired, (-1, 5)), _TO_HARMONICS).reshape(parts.shape).transpose(0, 3, 2, 1)
    return by_harmonic.reshape(5, 5, len(bones), -1, 20).astype(np.float32, order="C")


def _costs(terms: Floats, factors: Floats, views: Floats) -> Floats:
    """Multiply 1 + cost over trunk, arms and legs, as (azimuths, figures * elevations * rows), for one logarithm."""
    harmonics = matmul(factors.reshape(5, -1, 20), terms).reshape(5, views.shape[1], -1)
    product = matmul(views, harmonics[0])
    for part in (1, 3):
        pair, swap = matmul(views, harmonics[part]), matmul(views, harmonics[part + 1])
        pair -= np.abs(swap, out=swap)
        product *= pair
    return product


def _by_view(terms: Sequence[Floats], factors: Sequence[Floats], views: Floats) -> Floats:
    """Compute `_costs` (azimuths, figures, elevations, rows) for each drawing style, and keep the least."""
    products = np.empty((len(views), *factors[0].shape[2:4], terms[0].shape[2]), np.float32)
    for some in slices(products.shape[3], _COSTS_AT_ONCE // prod(products.shape[:3])):
        styles = (_costs(ours[..., some], theirs, views) for ours, theirs in zip(terms, factors, strict=True))
        products[..., some] = reduce(np.minimum, styles).reshape(*products.shape[:3], -1)
    return products


def _with_turning_camera(products: Floats) -> Floats:
    """Convert `_costs` (azimuths, figures, rows) to costs (figures, views, rows). A last view is the best azimuth."""
    costs = _FORGIVING * np.log(products).swapaxes(0, 1)
    return np.concatenate([costs, costs.min(axis=1, keepdims=True) + _TURNING_CAMERA], axis=1)


class FigureScorer:
    """The `PoseScorer` for stick figures."""

    rough_step, step = descriptor.COARSE_STEP, descriptor.STEP
    fair, usual_gaps, candidates = 0.05, (0.25, 1.0), 1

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

    def cells(self, snapshot: Snapshot) -> Cells:
        whole = ivf_centroids.WHOLE
        return Cells(lists_of(snapshot, whole), ivf_centroids.centroids()[whole].rows, ivf_centroids.STEP)

    def rough_rows(self, snapshot: Snapshot) -> Ragged:
        return coarse_of(snapshot)

    def rows(self, snapshot: Snapshot, ranges: Intervals, step: int) -> Rows:
        starts, counts = ranges.on_rows(step)
        rows, firsts = coded_rows(snapshot, Intervals(starts, ranges.ends))
        return rows.take(concat_ranges(firsts, counts, step // self.step), axis=0)

    def rough_costs(self, rows: Rows) -> Floats:
        products = _costs(_terms(_rough_bones(rows)), self.rough_factors, _ROUGH_VIEWS)
        costs: Floats = _FORGIVING * np.log(products.min(axis=0).reshape(self.count, -1))
        return costs

    def rough_views(self, rows: Rows, firsts: Ints, step: int) -> Floats:
        terms = _terms(_turned(_rough_bones(rows), _headings(rows, firsts, step)))
        products = _by_view([terms], [self.rough_factors], _SOME_VIEWS)
        return _with_turning_camera(products[:, :, 0])

    def costs(self, rows: Rows, firsts: Ints) -> tuple[Floats, Viewpoints]:
        bones, headings = _bones(rows), _headings(rows, firsts, self.step)
        products = _by_view(
            [_terms(_turned(each, headings)) for each in (bones, _from_spine(bones))], self.factors, _VIEWS
        )
        products *= np.exp(_ELEVATION_COSTS / _FORGIVING)[:, None]
        costs = _with_turning_camera(products.min(axis=2))

        def viewpoints(places: Ints, views: Ints) -> Floats:
            is_still, figures = views < _AZIMUTHS, np.arange(self.count)
            azimuths = np.where(is_still, views, costs[0][:-1, places[:, 0]].argmin(axis=0))
            fits = np.log(products[azimuths[:, None], figures, :, places])
            elevations = np.where(is_still[:, None], fits.sum(axis=1), fits[:, 0]).argmin(axis=1)
            around = 180 - (180 - 360 * azimuths / _AZIMUTHS) % 360
            return np.column_stack([around, np.degrees(_ELEVATIONS[elevations]).round()])

        return costs, viewpoints
