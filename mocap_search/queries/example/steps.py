"""Fuzzy sets as the user writes them: `knee_bent.R and not foot_raised.R or foot_fast.R` (Müller et al. 2005, 5.2)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...arrays import Bools
from ...body.body import other_side
from ...errors import MocapError
from ...features.relational import FEATURES, Words, mask_of
from ...indexes.conditions import Condition

MOST_STEPS = 200


@dataclass(frozen=True)
class Step:
    """A fuzzy set: the words that agree with any alternative. Each is a word and a mask of the features that count."""

    alternatives: tuple[tuple[int, int], ...]

    @staticmethod
    def parse(text: str, *, mirrored: bool = False) -> "Step":
        alternatives = []
        for alternative in re.split(r"\s+or\s+", text.strip()):
            true = false = 0
            for term in re.split(r"\s+and\s+", alternative):
                if not (found := re.fullmatch(r"(not\s+)?(\S+)", term)):
                    raise MocapError(
                        f"The step {text!r} cannot be read at {term!r}. Join features by 'and' and 'or', "
                        "as in 'knee_bent.R and not foot_raised.R or foot_fast.R'."
                    )
                bit = mask_of([other_side(found[2]) if mirrored else found[2]])
                true, false = (true, false | bit) if found[1] else (true | bit, false)
            if true & false:
                raise MocapError(f"{alternative!r} asks for a feature and for its opposite. Remove one of them.")
            alternatives.append((true, true | false))
        return Step(tuple(alternatives))

    def __str__(self) -> str:
        return " or ".join(
            " and ".join(
                feature.name if word >> bit & 1 else f"not {feature.name}"
                for bit, feature in enumerate(FEATURES)
                if mask >> bit & 1
            )
            for word, mask in self.alternatives
        )

    @property
    def mask(self) -> int:
        return reduce(int.__or__, (mask for _, mask in self.alternatives))

    @property
    def condition(self) -> Condition:
        if len(self.alternatives) == 1:
            return Condition.like(*self.alternatives[0])
        return Condition.of(self.mask, self.admits)

    def admits(self, words: Words) -> Bools:
        admitted: Bools = np.any([words & np.uint64(mask) == np.uint64(word) for word, mask in self.alternatives], 0)
        return admitted


def check_options(
    method: str, features: Sequence[str], steps: Sequence[str], mismatches: int, mismatch_at: Sequence[int]
) -> None:
    """Refuse options of an example that do not go together."""
    if steps and (method != "fuzzy" or features):
        raise MocapError("'steps' name their own features, and need the method 'fuzzy'. Use it, with no 'features'.")
    if len(steps) > MOST_STEPS:
        raise MocapError(f"There are {len(steps)} steps, and the most is {MOST_STEPS}. Leave some out.")
    for text in steps:
        Step.parse(text)
    if mismatches and method not in ("exact", "fuzzy"):
        raise MocapError(f"The method {method!r} takes no mismatches. Use 'exact' or 'fuzzy'.")
    if mismatch_at and not (mismatches and (features or steps)):
        raise MocapError("'mismatch_at' says which steps may differ. Also give 'mismatches', and features or steps.")
