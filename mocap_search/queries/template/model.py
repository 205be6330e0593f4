"""A learnt motion template: the examples' relational features and descriptor, averaged frame by frame."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...arrays import Floats, matmul, unit
from ...body import Body
from ...features import descriptor
from ...features.descriptor import Projection
from ...kernels import dtw
from ...motion import Take
from ..example.methods.feature_choice import mask_bits
from ..example.plan import Plan, plans_of
from ..example.query import Example
from . import learning
from .query import Template

_DESCRIPTOR_WEIGHT = 3.0
"""While examples are warped, a descriptor that is unrelated counts as much as 18 features that differ."""
_CLEARLY = 0.8


@dataclass(frozen=True, eq=False)
class Model:
    """A template, or its mirror image."""

    rates: Floats
    """(frames, features): the share of the examples in which each feature is true."""
    vectors: Floats
    """(frames, size): the examples' mean direction through `projection`."""
    projection: Projection
    mask: int
    """The features that count."""
    mirrored: bool
    original: "Model | None" = None
    """For the second of a template's two sides, the first."""

    @property
    def frames(self) -> int:
        return len(self.rates)

    @property
    def quantised(self) -> Floats:
        return np.where(mask_bits(self.mask), learning.quantised(self.rates), learning.DONT_CARE).astype(np.float32)


def _warping_cost(ours: Floats, theirs: Floats) -> float:
    costs = 1 - matmul(ours, theirs.T)
    return float(costs[tuple(dtw.warping_path(costs).T)].mean())


def _same_handed(examples: list[list[Plan]]) -> list[list[Plan]]:
    """Swap each example with its mirror image where that is clearly more like the first example."""
    projection = descriptor.projection(examples[0][0].parts)
    first = projection(examples[0][0].rows)
    costs = [[_warping_cost(first, projection(side.rows)) for side in sides] for sides in examples[1:]]
    swapped = [False, *(other < _CLEARLY * own for own, other in costs)]
    return [sides[::-1] if swap else sides for sides, swap in zip(examples, swapped, strict=True)]


def _learn_sides(examples: Sequence[Sequence[Plan]]) -> list[Model]:
    """Average both sides at once, since an example and its mirror image are warped alike."""
    sides = [(first, descriptor.projection(first.parts), mask_bits(first.mask)) for first in examples[0]]

    def columns(plans: Sequence[Plan]) -> Iterator[Floats]:
        for plan, (_, projection, features) in zip(plans, sides, strict=True):
            yield np.hstack([plan.bits * features, _DESCRIPTOR_WEIGHT * projection(plan.rows)])

    # Scaled, so that the distance between two frames is that of one side.
    mean = learning.average([np.hstack([*columns(plans)]) / 2**0.5 for plans in examples]) * 2**0.5
    models: list[Model] = []
    for (first, projection, features), own in zip(sides, np.hsplit(mean, 2), strict=True):
        rates, vectors = np.hsplit(own, [len(features)])
        models.append(Model(rates.clip(0, 1), unit(vectors), projection, first.mask, first.mirrored, *models))
    return models


def learn(template: Template, body_of: Callable[[Take | Body], Body]) -> list[Model]:
    """Learn the template and its mirror image. With `template.mirror`, the examples may be of either side."""
    examples = [
        plans_of(Example(each.motion, each.start, each.end, parts=template.parts), body_of(each.motion))
        for each in cast(Sequence[Example], template.examples)
    ]
    return _learn_sides(_same_handed(examples) if template.mirror else examples)
