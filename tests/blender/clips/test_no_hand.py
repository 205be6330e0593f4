"""Clips onto and from rigs whose fingers hang from the forearm."""

import numpy as np
import pytest

from mocap_search import formats
from mocap_search.arrays import unit
from mocap_search.motion import Take, quaternions
from tests.blender.clips.characters import add
from tests.blender.rigs import build_rig, heads_at
from tests.body.rigs import ARMS, LEGS, TRUNK, Y, Z, built
from tests.body.test_fingers import SPELLINGS, hand

NAMES = ("thumb", "index", "middle", "ring")
FINGERS = hand(SPELLINGS["from 1"], NAMES)[0]
PALMS = [(f"palm{place}.*", "lowerarm.*", (25, 0, 0)) for place in range(len(NAMES))]
HANDS = {
    "hand": [ARMS[-1], *FINGERS],
    "no hand": hand(SPELLINGS["from 1"], NAMES, on="lowerarm.*")[0],
    "palms": PALMS
    + [(name, f"palm{NAMES.index(name[:-3])}.*" if "hand" in on else on, at) for name, on, at in FINGERS],
}


def posed(kind, shin=42):
    """The left arm lowered and bent, with its wrist, or what stands for it, and its index finger bent."""
    legs = [(name, on, (0, -shin, 0) if name == "foot.*" else at) for name, on, at in LEGS]
    skeleton = built([*TRUNK, *ARMS[:-1], *legs, *HANDS[kind]])
    wrist = {"hand": ["hand.L"], "palms": [f"palm{n}.L" for n in range(4)], "no hand": [f"{n}1.L" for n in NAMES]}[kind]
    turns = {"upperarm.L": (Z, -0.8), "lowerarm.L": (Y, -1.0), "index2.L": (Z, -0.9)} | dict.fromkeys(wrist, (Z, -0.5))
    rotations = quaternions.identity(6, len(skeleton))
    for name, (axis, angle) in turns.items():
        rotations[:, skeleton.names.index(name)] = quaternions.from_axis_angle(axis, angle)
    return Take("pose", skeleton, 24, rotations, np.tile(skeleton.offsets, (6, 1, 1)))


@pytest.mark.parametrize(
    ("source", "target"), [("hand", "no hand"), ("no hand", "hand"), ("hand", "palms"), ("palms", "hand")]
)
def test_the_forearm_and_fingers_point_as_in_the_source(tmp_path, source, target):
    take = posed(source)
    formats.write_bvh(take, tmp_path / "pose.bvh")
    rig = build_rig(posed(target, shin=35), animated=False)  # another build, so that the take is not just copied
    add(tmp_path / "pose.bvh", frame=1, pin_feet=False)
    ours = heads_at(rig, 3)
    theirs = dict(zip(take.skeleton.names, take.world()[1][0][:, [0, 2, 1]] * (1, -1, 1), strict=True))

    def degrees_off(start, end):
        one, other = (unit(np.subtract(heads[end], heads[start])) for heads in (ours, theirs))
        return np.degrees(np.arccos(min(one @ other, 1)))

    links = [("upperarm", "lowerarm"), ("lowerarm", "middle1"), ("index1", "index2"), ("index2", "index3")]
    assert max(degrees_off(f"{start}.L", f"{end}.L") for start, end in [*links, ("ring1", "ring2")]) < 10
    assert max(bone.location.length for bone in rig.pose.bones if bone.name not in ("root", "hips")) < 1e-4
