"""Recover the metarig of a rig that Rigify generated."""

import numpy as np

from ...arrays import Ints
from ...motion import Skeleton, kinematics

_TWINS = ("ORG-", "DEF-")


def is_generated(skeleton: Skeleton) -> bool:
    """Tell whether Rigify generated the skeleton."""
    return {"root", "torso"} <= set(skeleton.names) and any(name.startswith("ORG-") for name in skeleton.names)


def metarig(whole: Skeleton) -> tuple[Skeleton, Ints]:
    """Rebuild the metarig from the ORG bones, under the root. Also returns each of its bones' index in `whole`."""
    index = {name: bone for bone, name in enumerate(whole.names)}

    def above(start: str, prefixes: tuple[str, ...]) -> str | None:
        """The nearest other bone of the metarig that has a twin above `start`, named with one of `prefixes`."""
        bone = whole.parents[index[start]] if start in index else -1
        while bone >= 0:
            own = whole.names[bone]
            for name in (own.removeprefix(prefix) for prefix in prefixes if own.startswith(prefix)):
                if f"ORG-{name}" in index and name != "root" and name not in (start, start[4:]):
                    return name
            bone = whole.parents[bone]
        return None

    def parent_of(name: str) -> str:
        # A tail has a chain of controls with its own bones' names. Its DEF twins may run from the tip to the base.
        if name in index and f"tweak_{name}" in index and (found := above(name, ("", "ORG-", "tweak_"))):
            return found
        # Spine ORG bones hang from controls; their DEF twins keep the chain.
        deforming = above(f"DEF-{name}", _TWINS)
        is_tail = deforming in index and f"tweak_{deforming}" in index
        return above(f"ORG-{name}", _TWINS) or (deforming if deforming and not is_tail else "root")

    children: dict[str, list[str]] = {}
    for name in (name[4:] for name in whole.names if name.startswith("ORG-") and name != "ORG-root"):
        children.setdefault(parent_of(name), []).append(name)
    names, parents = ["root"], [-1]
    for place, name in enumerate(names):
        names += children.get(name, [])
        parents += [place] * len(children.get(name, []))
    bones = np.array([index["root"], *(index[f"ORG-{name}"] for name in names[1:])])
    rotations, offsets = kinematics.to_local(np.array(parents), whole.rest[0][bones], whole.rest[1][bones])
    return Skeleton(tuple(names), np.array(parents), offsets, rotations, whole.tips[bones]), bones
