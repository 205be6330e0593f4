"""Keep each hand where it was on the partner, whatever the two characters' sizes.

A hand near a part of the partner keeps its offset from that part. The nearest part counts most.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, dot, length, unit
from ...body.roles import ARM, SIDES
from ...motion import quaternions
from ...motion.rotations import LEFT, UP
from ..clip import Clip
from ..easing import envelope, fade
from ..hands import reach
from ..rigs.proxy import ProxyRig

_JOINTS = ("hand", "forearm", "upper_arm", "thigh", "shin", "foot")
_SIDED = [f"{point}.{side}" for point in ("palm", *_JOINTS) for side in SIDES]
_POINTS = (*_SIDED, "seat", "collar", "head")
SEAT, FEET = _POINTS.index("seat"), [_POINTS.index(f"foot.{side}") for side in SIDES]

# In leg lengths and seconds.
_LIMBS = (
    # The ends of each part of a body, and its radius. The palms come first.
    ("palm", "palm", 0.12),
    ("hand", "forearm", 0.05),
    ("forearm", "upper_arm", 0.06),
    ("thigh", "shin", 0.1),
    ("shin", "foot", 0.07),
)
_PARTS = (
    *((f"{start}.{side}", f"{end}.{side}", radius) for start, end, radius in _LIMBS for side in SIDES),
    ("upper_arm.L", "upper_arm.R", 0.08),
    ("seat", "collar", 0.17),
    ("head", "head", 0.14),
)
_STARTS, _ENDS = ([_POINTS.index(part[end]) for part in _PARTS] for end in (0, 1))
_RADII = np.array([radius for *_, radius in _PARTS])
_IS_PALM = np.arange(len(_PARTS)) < 2
_TOUCH, _RANGE = 0.08, 0.25  # a palm within the first of a part's surface touches it, and is free that much further off
_PALM, _SKULL = 0.09, 0.1  # from the wrist, and from the head's joint
_EASE = 0.08
_ROUNDS = (
    # Who moves, the share of the gap between two palms that they close, and whether they may lean to do so.
    (0, 0.5, False),
    (1, 1.0, False),
    (0, 1.0, False),
    (1, 0.5, True),
    (0, 1.0, True),
    (1, 1.0, True),
)


def landmarks(proxy: ProxyRig, rotations: Floats, positions: Floats, *, mirrored: bool = False) -> Floats:
    """Compute the points (frames, points, 3) that touches are measured by, from the world poses of a proxy's parts."""
    roles, leg, sides = proxy.roles, proxy.leg_length, slice(None, None, -1 if mirrored else 1)
    joints = {role: positions[:, proxy.sides(role)] for role in _JOINTS}
    palms = np.array([LEFT, -LEFT]) * _PALM * leg
    for index, side in enumerate(SIDES):
        if (knuckle := roles.get(f"middle1.{side}", roles.get(f"index1.{side}"))) is not None:
            palms[index] = (
                unit(palms[index]) * 0.8 * length(proxy.joints[knuckle] - proxy.joints[roles[f"hand.{side}"]])
            )
    palms = joints["hand"] + quaternions.rotate(rotations[:, proxy.sides("hand")], palms)
    seat, collar = joints["thigh"].mean(axis=1), joints["upper_arm"].mean(axis=1)
    head = roles.get("head", roles.get("neck", roles["hips"]))
    skull = positions[:, head] + quaternions.rotate(rotations[:, head], _SKULL * leg * UP)
    sided = [each[:, sides] for each in (palms, *joints.values())]
    points: Floats = np.concatenate([*sided, np.stack([seat, collar, skull], axis=1)], axis=1)
    points[..., 0] *= -1 if mirrored else 1
    return points


@dataclass(frozen=True, eq=False)
class _Holds:
    """Where one performer's palms must be on the other. Arrays are (frames, side, part, ...)."""

    places: Floats
    """How far along each part the palm is nearest to it, from 0 to 1."""
    offsets: Floats
    """From that point to the palm."""
    weights: Floats


def keep_touching(clips: list[Clip], recorded: list[Floats], scales: list[float]) -> list[Clip]:
    """Bend the arms of two clips in one space, so that they touch each other where the `recorded` landmarks do.

    `scales` are each character's units for one of theirs. Where arms are too short, the characters lean.
    """
    clips, fps = list(clips), clips[0].take.fps
    points = [landmarks(clip.proxy, *clip.take.world()) for clip in clips]
    holds = [
        _holds(
            (recorded[who], recorded[1 - who]), (points[who], points[1 - who]), scales[1 - who], sum(scales) / 2, fps
        )
        for who in (0, 1)
    ]
    for who, share, leans in _ROUNDS:
        hold, clip = holds[who], clips[who]
        if not hold.weights.any():
            continue
        errors = hold.offsets - _offsets(points[who], points[1 - who], hold.places)
        errors *= np.where(_IS_PALM, share, 1)[:, None]
        total = hold.weights.sum(axis=-1)
        moves = (errors * hold.weights[..., None]).sum(axis=2) / (total + 0.05)[..., None]
        wrists = points[who][:, 2:4] + moves
        clip = reach(clip, wrists if leans else _within_reach(clip, wrists), leans * total / (total + 5))
        clips[who], points[who] = clip, landmarks(clip.proxy, *clip.take.world())
    return clips


def _holds(
    recorded: tuple[Floats, Floats], posed: tuple[Floats, Floats], their_scale: float, mean_scale: float, fps: float
) -> _Holds:
    ours, theirs = recorded
    starts, spans = theirs[:, None, _STARTS], (theirs[:, _ENDS] - theirs[:, _STARTS])[:, None]
    places = np.clip(dot(ours[:, :2, None] - starts, spans) / np.maximum(dot(spans, spans), 1e-12), 0, 1)
    wanted, now = _offsets(ours, theirs, places), _offsets(*posed, places)
    gaps = length(wanted) - _RADII
    # A hand sets out before a quick touch, such as a clap, and does not snap to it.
    nearness = fade((gaps - _TOUCH) / _RANGE).reshape(len(gaps), -1)
    shares = np.stack([envelope(each, _EASE * fps) if each.any() else each for each in nearness.T], axis=1)
    shares = shares.reshape(gaps.shape)
    wanted *= np.where(_IS_PALM, mean_scale, their_scale)[:, None]
    return _Holds(places, now + shares[..., None] * (wanted - now), (shares / (0.03 + np.maximum(gaps + 0.08, 0))) ** 4)


def _offsets(ours: Floats, theirs: Floats, places: Floats) -> Floats:
    """From `places` on each of their parts to each of our palms, (frames, side, part, 3)."""
    starts, ends = theirs[:, None, _STARTS], theirs[:, None, _ENDS]
    offsets: Floats = ours[:, :2, None] - starts - places[..., None] * (ends - starts)
    return offsets


def _within_reach(clip: Clip, wrists: Floats) -> Floats:
    """Pull wrists back to where the arms reach without locking their elbows."""
    shoulders, elbows, old = np.split(
        clip.take.world([p for role in ARM for p in clip.proxy.sides(role)])[1], 3, axis=1
    )
    longest = np.maximum(0.97 * (length(elbows - shoulders) + length(old - elbows)), length(old - shoulders))
    arms = wrists - shoulders
    reached: Floats = shoulders + unit(arms) * np.minimum(length(arms), longest)[..., None]
    return reached
