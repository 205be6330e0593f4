"""Explaining why a hit matched: which body parts and relational features agree."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, dot
from ...body.body import RATE, Body
from ...features import descriptor, relational
from ...features.parts import SINGLE_PARTS
from .segment_alignment import align_segments


@dataclass(frozen=True, eq=False)
class Explanation:
    """A comparison of a query and a hit. Its arrays have a row for each of the query's frames, `body.RATE` a second."""

    parts: dict[str, float]
    """How well each single body part agrees, from 0 to 1."""
    times: Floats
    """The seconds into the hit at which the same thing happens."""
    features: tuple[str, ...]
    """The features that are ever true in either motion. Those that change, and change together, come first."""
    query: Bools
    """(frames, features)"""
    hit: Bools


def explain(query: Body, hit: Body, *, poses: list[int] | None = None) -> Explanation:
    """Compare a query and a hit, both cut to their ranges. With `poses` (frames), parts are judged at those alone."""
    times = align_segments(query, hit)
    frames = np.rint(times * RATE).astype(np.intp)
    ours, theirs = descriptor.describe_frames(query), descriptor.describe_frames(hit)[frames]
    parts = {}
    for part in SINGLE_PARTS:
        projection = descriptor.projection(frozenset([part]), still=poses is not None)
        agreement = dot(projection(ours), projection(theirs))
        parts[part] = float(np.clip(np.mean(agreement[poses] if poses else agreement), 0, 1))

    query_bits, hit_bits = relational.evaluate(query), relational.evaluate(hit)[frames]
    either, both = (query_bits | hit_bits).mean(axis=0), (query_bits & hit_bits).mean(axis=0)
    interest = query_bits.std(axis=0) + hit_bits.std(axis=0) + both / np.maximum(either, 1e-9) / 2
    shown = [int(feature) for feature in np.argsort(-interest, kind="stable") if either[feature]]
    names = tuple(relational.FEATURES[feature].name for feature in shown)
    return Explanation(parts, times, names, query_bits[:, shown], hit_bits[:, shown])
