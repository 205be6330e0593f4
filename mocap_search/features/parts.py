"""The body parts that a search can be limited to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from ..body.body import other_side
from ..errors import unknown

SINGLE_PARTS = ("torso", "arm.L", "arm.R", "leg.L", "leg.R", "root")
"""`torso` includes the head; `root` is the hips' height, travel and turning."""

_GROUPS = {
    "arms": ("arm.L", "arm.R"),
    "legs": ("leg.L", "leg.R"),
    "upper": ("torso", "arm.L", "arm.R"),
    "lower": ("leg.L", "leg.R", "root"),
}
PARTS = (*SINGLE_PARTS, *_GROUPS)


def single_parts(names: Iterable[str], *, mirrored: bool = False) -> frozenset[str]:
    """Expand names of parts and groups into `SINGLE_PARTS`. No names mean the whole body."""
    parts: set[str] = set()
    for name in names:
        if name not in PARTS:
            raise unknown("body part", name, PARTS)
        parts.update(_GROUPS.get(name, (name,)))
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
