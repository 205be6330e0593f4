"""Which bone plays which part."""

from collections.abc import Mapping

from ..errors import MocapError
from ..motion import Skeleton, Take, kinematics
from .naming import read_name
from .roles import ARM, LEG, SIDES, BoneMap


def map_bones(skeleton: Skeleton, *, take: Take | None = None, overrides: Mapping[str, str] | None = None) -> BoneMap:
    names = [read_name(name) for name in skeleton.names]
    bones: dict[str, int] = {}

    def find(part: str, side: str) -> list[int]:
        found = [i for i, n in enumerate(names) if part in n.parts and n.side == side and i not in bones.values()]
        return sorted(found, key=lambda i: len(names[i].extras) + 2 * names[i].is_helper - 3 * names[i].is_shown)

    for side in SIDES:
        for part in (*ARM[::-1], *LEG[::-1], "collar", "toe"):
            found = find(part, side)
            if found:
                plain = [i for i in found if names[i].extras == names[found[0]].extras]
                bones[f"{part}.{side}"] = plain[-1 if part in ("upper_arm", "shin") else 0]
            elif part not in ("collar", "toe"):
                raise MocapError(f"The skeleton is not a humanoid: it has no {part}.{side}.")
    bones.update({part: found[0] for part in ("hips", "neck", "head") if (found := find(part, ""))})
    bones.update({role: skeleton.names.index(name) for role, name in (overrides or {}).items()})
    bones.setdefault("hips", 0)
    left, right = (set(kinematics.with_ancestors(skeleton.parents, [bones[f"upper_arm.{s}"]]).tolist()) for s in SIDES)
    return BoneMap(bones, tuple(sorted(bone for bone in left & right if bone > bones["hips"])))
