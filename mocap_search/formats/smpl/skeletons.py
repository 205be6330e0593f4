"""The joints of each model in its own order, and a rest pose for the SMPL family: a T-pose, Y up, facing Z, in metres.

The proportions are an average adult's, in round figures. A file's shape coefficients would need the model itself.
"""

from functools import cache

import numpy as np

from ...motion import Skeleton, quaternions

FINGERS = ("index", "middle", "pinky", "ring", "thumb")
BODY, SMPL, SMPL_H, SMPL_X = 22, 24, 52, 55
"""The number of joints in each layout. All begin with those of `BODY`."""

# Each joint's parent and its offset in centimetres. The right side mirrors the left.
_JOINTS: dict[str, tuple[str, float, float, float]] = {
    "pelvis": ("", 0, 0, 0),
    "spine1": ("pelvis", 0, 11, -2.5),
    "spine2": ("spine1", 0, 13.5, 0),
    "spine3": ("spine2", 0, 5.5, 2.5),
    "neck": ("spine3", 0, 21, -4),
    "head": ("neck", 0, 8, 4.5),
    "jaw": ("head", 0, -1, 0),
    "*hip": ("pelvis", 7, -9, -0.5),
    "*knee": ("*hip", 3.5, -38, -0.5),
    "*ankle": ("*knee", -1.5, -40, -4),
    "*foot": ("*ankle", 2.5, -5.5, 12),
    "*collar": ("spine3", 8, 12, -3.5),
    "*shoulder": ("*collar", 9.5, 3, -1),
    "*elbow": ("*shoulder", 26, -1.5, -2.5),
    "*wrist": ("*elbow", 25, 1, 0),
    "*hand": ("*wrist", 8.5, -1, -1.5),
    "*eye": ("head", 3, 5, 7),
    "*index1": ("*wrist", 9.5, -1, 2),
    "*middle1": ("*wrist", 10, -0.5, -0.5),
    "*ring1": ("*wrist", 9, -1, -3),
    "*pinky1": ("*wrist", 8, -1.5, -4.5),
    "*thumb1": ("*wrist", 3.5, -2, 2.5),
    "*thumb2": ("*thumb1", 2, 0, 2.5),
    "*thumb3": ("*thumb2", 2.5, -0.5, 1.5),
    "*pinky2": ("*pinky1", 1.5, 0, -1),
    "*pinky3": ("*pinky2", 1.5, 0, -1),
    **{f"*{finger}2": (f"*{finger}1", 3, 0, 0) for finger in ("index", "middle", "ring")},
    **{f"*{finger}3": (f"*{finger}2", 2.5, 0, 0) for finger in ("index", "middle", "ring")},
}
_TIPS = {"head": (0, 18, 0), "*foot": (0, 0, 5), "*wrist": (9, 0, 0)}
_BODY = "pelvis *hip spine1 *knee spine2 *ankle spine3 *foot neck *collar head *shoulder *elbow *wrist"


def _both(words: str) -> list[str]:
    return [
        word.replace("*", side) for word in words.split() for side in (("left_", "right_") if "*" in word else [""])
    ]


_HANDS = [f"{side}_{finger}{joint}" for side in ("left", "right") for finger in FINGERS for joint in "123"]
_AFTER_BODY = {BODY: [], SMPL: _both("*hand"), SMPL_H: _HANDS, SMPL_X: _both("jaw *eye") + _HANDS}


@cache
def smpl(joints: int) -> Skeleton:
    """Make the skeleton of the layout with this many joints."""
    names, parents, offsets, tips = _both(_BODY) + _AFTER_BODY[joints], [], [], []
    for name in names:
        side, _, part = name.rpartition("_")
        parent, *offset = _JOINTS[row := "*" * bool(side) + part]
        scale = np.array([-1 if side == "right" else 1, 1, 1]) / 100
        parents.append(names.index(parent.replace("*", f"{side}_")) if parent else -1)
        offsets.append(scale * offset)
        tips.append(scale * _TIPS.get(row, offset))
    is_end = np.isin(np.arange(joints), parents, invert=True)[:, None]
    return Skeleton(tuple(names), np.array(parents), np.array(offsets), quaternions.identity(joints), is_end * tips)


def _soma(*, detailed: bool) -> list[str]:
    """Chains of joints. Each hangs from its first, which an earlier chain has."""
    chains = [
        "Hips Spine1 Spine2 Chest Neck1 Neck2 Head" + " HeadEnd" * detailed,
        "Head Jaw",
        "Head LeftEye",
        "Head RightEye",
    ]
    lengths = {"Thumb": 3, "Index": 4, "Middle": 4, "Ring": 4, "Pinky": 4} if detailed else {"Thumb": 0, "Middle": 0}
    for side in ("Left", "Right"):
        chains.append(f"Chest {side}Shoulder {side}Arm {side}ForeArm {side}Hand")
        for finger, count in lengths.items():
            chains.append(
                " ".join([f"{side}Hand", *(f"{side}Hand{finger}{end}" for end in (*range(1, count + 1), "End"))])
            )
    leg = "Hips {0}Leg {0}Shin {0}Foot {0}ToeBase" + " {0}ToeEnd" * detailed
    return [*chains, leg.format("Left"), leg.format("Right")]


def _g1() -> list[str]:
    leg = "pelvis *hip_pitch *hip_roll *hip_yaw *knee *ankle_pitch *ankle_roll *toe_base"
    arm = (
        "waist_pitch *shoulder_pitch *shoulder_roll *shoulder_yaw *elbow *wrist_roll *wrist_pitch *wrist_yaw *hand_roll"
    )
    legs, arms = ([chain.replace("*", side) for side in ("left_", "right_")] for chain in (leg, arm))
    return [*legs, "pelvis waist_yaw waist_roll waist_pitch", *arms]


KIMODO = {30: _soma(detailed=False), 77: _soma(detailed=True), 34: _g1()}
"""Kimodo's skeletons other than SMPL-X, by their number of joints: two of SOMA, and the Unitree G1 robot."""


def kimodo(joints: int) -> Skeleton:
    """Make one of Kimodo's skeletons. Its offsets are to be measured on a motion."""
    if joints == BODY:
        return smpl(BODY)
    above = {KIMODO[joints][0].split()[0]: ""}
    for chain in map(str.split, KIMODO[joints]):
        above.update(zip(chain[1:], chain, strict=False))
    names = tuple(above)
    parents = np.array([names.index(parent) if parent else -1 for parent in above.values()])
    return Skeleton(names, parents, np.zeros((joints, 3)), quaternions.identity(joints), np.zeros((joints, 3)))
