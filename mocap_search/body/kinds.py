"""The table of the kinds of body, and finding which of them a take is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import MocapError
from ..motion import Skeleton, Take
from .body import HUMANOID, Body
from .bones.mapping import OtherBody, map_bones
from .calibration import Calibration, make_converter
from .conversion import converted
from .creature.conversion import CREATURE, creature_body, map_creature
from .creature.stiff_limbs import with_joints
from .hand.conversion import HAND, hand_body, map_hands
from .roles import BoneMap

Overrides = Mapping[str, str] | None
Within = tuple[float, float] | None


@dataclass(frozen=True)
class BodyKind:
    """One row of the table. Each kind is stored, searched and compared apart from the others."""

    name: str
    map: Callable[[Take, Overrides], BoneMap]
    """Find the bones' roles, or raise OtherBody."""
    convert: Callable[[Take, BoneMap, Within, bool], tuple[Body, Calibration]]
    """Make the Body, whose anatomy names this kind. The last two arguments are `within` and `trim` of `to_body`."""
    complete: Callable[[Take], Take] = lambda take: take
    """Add the bones that `map` needs, or raise OtherBody."""


def _map_humanoid(take: Take, overrides: Overrides) -> BoneMap:
    return map_bones(take.skeleton, take=take, overrides=overrides)


def _humanoid_body(take: Take, bone_map: BoneMap, within: Within, trim: bool) -> tuple[Body, Calibration]:
    converter = make_converter(take, bone_map, trim=trim)
    return converted(take, converter, within), converter.calibration


BODY_KINDS = (
    BodyKind(HUMANOID, _map_humanoid, _humanoid_body),
    BodyKind(HAND, lambda take, _: map_hands(take), lambda take, bone_map, *_: hand_body(take, bone_map)),
    BodyKind(HUMANOID, _map_humanoid, _humanoid_body, with_joints),
    BodyKind(CREATURE, lambda take, _: map_creature(take), lambda take, *_: creature_body(take)),
)
"""A take is of the first kind that maps it."""
BODIES = (HUMANOID, CREATURE, HAND)


@dataclass(frozen=True, eq=False)
class Identified:
    """Hold a take with its kind of body and its bones' roles."""

    kind: BodyKind
    take: Take
    """With any bones that were added after its own."""
    bone_map: BoneMap
    reasons: tuple[str, ...]
    """Why it is none of the kinds before its own."""

    def convert(self, within: Within = None, *, trim: bool = True) -> tuple[Body, Calibration]:
        return self.kind.convert(self.take, self.bone_map, within, trim)


def identify(take: Take, overrides: Overrides = None) -> Identified:
    """Find a take's kind of body. Raises MocapError for a prop or a camera, and for `overrides` that do not fit."""
    reasons: list[str] = []
    for kind in BODY_KINDS:
        try:
            whole = kind.complete(take)
            return Identified(kind, whole, kind.map(whole, overrides), tuple(reasons))
        except OtherBody as refusal:
            reasons.append(refusal.reason)
    raise _prop(take, reasons[-1])


def identify_all(takes: Sequence[Take], overrides_of: Callable[[Skeleton], Overrides]) -> list[Identified | MocapError]:
    """Identify the takes of one file. Beside a humanoid, a skeleton with no legs is its bow, cape or camera rig."""

    def identified(take: Take) -> Identified | MocapError:
        try:
            return identify(take, overrides_of(take.skeleton))
        except MocapError as error:
            return error

    found = [*map(identified, takes)]
    if not any(isinstance(each, Identified) and each.kind.name == HUMANOID for each in found):
        return found
    return [
        _prop(each.take, "it has no legs, and shares its file with a humanoid")
        if isinstance(each, Identified) and each.kind.name == CREATURE and "hind_leg.L" not in each.bone_map.bones
        else each
        for each in found
    ]


def _prop(take: Take, reason: str) -> MocapError:
    return MocapError(
        f"{Path(take.label).name}: the skeleton is not a humanoid or a creature, but looks like a prop or a camera: "
        f"{reason}. If it is a character, export it on its own, with all its bones."
    )


def any_body(take: Take, overrides: Overrides = None, within: Within = None, *, trim: bool = True) -> Body:
    """Do `to_body` for a take of any kind of body."""
    return identify(take, overrides).convert(within, trim=trim)[0]
