"""Recover the metarig of a rig that Rigify generated."""

import numpy as np

from ...arrays import Ints
from ...motion import Skeleton, kinematics


def is_generated(skeleton: Skeleton) -> bool:
    """Tell whether Rigify generated the skeleton."""
    return {"root", "torso"} <= set(skeleton.names) and any(name.startswith("ORG-") for name in skeleton.names)


def metarig(whole: Skeleton) -> tuple[Skeleton, Ints]:
    """Rebuild the metarig from the ORG bones, under the root. Also returns each of its bones' index in `whole`."""
    index = {name: bone for bone, name in enumerate(whole.names)}

    def parent_of(name: str) -> str:
        # Spine ORG bones hang from controls; their DEF twins keep the chain.
        for start in (f"ORG-{name}", f"DEF-{name}"):
            bone = whole.parents[index[start]] if start in index else -1
            while bone >= 0:
                above = whole.names[bone]
                if above.startswith(("ORG-", "DEF-")) and above[4:] != name and f"ORG-{above[4:]}" in index:
                    return above[4:]
                bone = whole.parents[bone]
        return "root"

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
