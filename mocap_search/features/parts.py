"""The body parts that a search can be limited to."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from ..body.body import other_side
from ..errors import MocapError, unknown

SINGLE_PARTS = ("torso", "arm.L", "arm.R", "leg.L", "leg.R", "root")
"""`torso` includes the head; `root` is the hips' height, travel and turning."""

_GROUPS = {
    "arms": ("arm.L", "arm.R"),
    "legs": ("leg.L", "leg.R"),
    "upper": ("torso", "arm.L", "arm.R"),
    "lower": ("leg.L", "leg.R", "root"),
}
_HANDS = {"hand.L": "L", "hand.R": "R", "hands": "LR"}
"""The fingers, which only some takes have. They are compared apart from the rest of the body."""
PARTS = (*SINGLE_PARTS, *_GROUPS, *_HANDS)


def check_parts(names: Iterable[str]) -> None:
    """Raise MocapError for a name that is not in `PARTS`."""
    for name in names:
        if name not in PARTS:
            raise unknown("body part", name, PARTS)


def only_hands(names: Collection[str]) -> bool:
    """Tell whether these parts are fingers and nothing else."""
    return bool(names) and all(name in _HANDS for name in names)


def hand_sides(names: Collection[str]) -> list[str]:
    """List the sides whose fingers these parts include. No names mean the whole body."""
    return [side for side in "LR" if not names or any(side in _HANDS.get(name, "") for name in names)]


def single_parts(names: Collection[str], *, mirrored: bool = False) -> frozenset[str]:
    """Expand names of parts and groups into `SINGLE_PARTS`, leaving out the fingers. No names mean the whole body."""
    check_parts(names)
    if only_hands(names):
        raise MocapError("Fingers alone are compared only in a search by example or by poses. Add other body parts.")
    parts = {part for name in names if name not in _HANDS for part in _GROUPS.get(name, (name,))}
    return frozenset(map(other_side, parts) if mirrored else parts) or frozenset(SINGLE_PARTS)


@dataclass(frozen=True, eq=False)
class PartFeature:
    """The base of relational features and motion keys. A `.L` one is the `.R` one, measured on the mirrored body."""

    name: str
    part: str
    """The body part that it describes, or several joined by `+`."""

    @property
    def parts(self) -> frozenset[str]:
        return frozenset(self.part.split("+"))


F = TypeVar("F", bound=PartFeature)


def both_sides(*features: F) -> tuple[F, ...]:
    """Add the `.L` feature after each `.R` one."""

    def left(right: F) -> F:
        return replace(right, name=other_side(right.name), part="+".join(map(other_side, right.part.split("+"))))

    return tuple(side for each in features for side in ((each, left(each)) if each.name.endswith(".R") else (each,)))
