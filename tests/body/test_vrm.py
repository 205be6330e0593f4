"""The tables of bones in VRM 0.x and 1.0."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search.body import map_bones, to_body
from mocap_search.formats.scene import gltf
from mocap_search.motion import quaternions
from tests.body import rigs

RIG = """
    a=hips > b~ribs > c=neck > d=head
    b > e<1|2>=upper_arm > f<1|2>=forearm > g<1|2>=hand > h<1|2>=thumb1 > i<1|2>=thumb2 > j<1|2>=thumb3
    a > k<1|2>=thigh > m<1|2>=shin > n<1|2>=foot"""
LIMBS = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")


def document(names, version):
    thumb = ("Proximal", "Intermediate", "Distal") if version == 0 else ("Metacarpal", "Proximal", "Distal")
    keys = dict(zip("efgkmnhij", (*LIMBS, *(f"Thumb{joint}" for joint in thumb)), strict=True))
    table = {"hips": "a", "neck": "c", "head": "d"}
    table |= {side + key: bone + n for bone, key in keys.items() for side, n in (("left", "1"), ("right", "2"))}
    if version == 0:
        bones = [{"bone": key, "node": names.index(name)} for key, name in table.items()]
        bones += [{"bone": "jaw", "node": -1}, {"node": 1}, None]
    else:
        bones = {key: {"node": names.index(name)} for key, name in table.items()}
    extensions = {"VRMC_vrm" if version else "VRM": {"humanoid": {"humanBones": bones}}}
    return gltf.Document({"nodes": [{"name": name} for name in names], "extensions": extensions}, None)


@pytest.mark.parametrize("version", [0, 1])
def test_both_versions_give_the_same_roles_and_body(version):
    original, roles, _ = rigs.family(RIG)
    # A VRM 0.x model faces -Z, and a 1.0 model +Z.
    take = rigs.moved(original, quaternions.from_axis_angle(rigs.Y, np.pi * (1 - version)), rest_too=True)
    stated = gltf.human_bones(document(take.skeleton.names, version))
    take = replace(take, skeleton=replace(take.skeleton, stated_roles=stated))
    assert map_bones(take.skeleton).names(take.skeleton) == roles
    assert rigs.gap(to_body(take), to_body(original)) < 1e-3
