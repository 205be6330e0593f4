"""A small synthetic library, to try the product on and to test it with. Nobody performed these takes."""

import os
from pathlib import Path

import numpy as np

from ..errors import unknown
from ..formats import outputs, write_bvh
from ..motion import Take, resampling
from .actions import GAITS, PERFORMANCES, Manner
from .figure import perform

__all__ = ["ACTIONS", "STYLES", "make_take", "write_library"]

ACTIONS = tuple(PERFORMANCES)
_ENERGY_AND_SLUMP = {"plain": (1.0, 2.0), "lively": (1.2, -3.0), "tired": (0.78, 14.0)}
STYLES = tuple(_ENERGY_AND_SLUMP)
_SIDES = {"L": 1, "R": -1}

_NOTE = """These takes are synthetic: Mocap Search computed them, and nobody performed them.
They are here to try searching with. Delete the folder whenever you like.
"""


def make_take(
    action: str,
    *,
    seed: int = 0,
    height: float | None = None,
    speed: float | None = None,
    side: str = "R",
    style: str = "plain",
    turn: float = 0.0,
    repeats: int = 1,
    fps: float = 30.0,
) -> Take:
    """Generate one of `ACTIONS`, Y up, in centimetres, on a T-pose skeleton with HumanIK's bone names.

    `seed` picks the performer: small habits, and the `height` (metres) and `speed` (1 is ordinary) unless given.
    `side` is the limb that kicks, punches, waves or steps first. `turn` bends a walk or a run, in degrees to the
    left per metre. `repeats` makes the take that many times as long.

    >>> make_take("wave", speed=1).duration
    3.5
    """
    for what, name, known in (("action", action, ACTIONS), ("style", style, STYLES), ("side", side, _SIDES)):
        if name not in known:
            raise unknown(what, name, known)
    own_height, own_speed, vigour, stoop = np.random.default_rng(seed).uniform(
        (1.55, 0.88, 0.94, -2), (1.95, 1.12, 1.06, 2)
    )
    speed = speed or float(own_speed)
    energy, slump = _ENERGY_AND_SLUMP[style]
    manner = Manner(_SIDES[side], energy * vigour, slump + stoop, turn)
    controls_at, seconds = PERFORMANCES[action]
    times = resampling.times(0, repeats * seconds / speed, fps) * speed
    if action in GAITS:
        controls = controls_at(times, manner)
    else:
        rounds = np.minimum(times // seconds, repeats - 1)
        controls = controls_at(times - rounds * seconds, manner)
        # Each round starts where the last one ended, as a jump travels.
        first, last = controls_at(np.array([0, seconds]), manner).hips
        for path in (controls.hips, *(foot.spot for foot in controls.feet.values())):
            path += rounds[:, None] * (last - first)
    return perform(action, controls, height=height or float(own_height), fps=fps)


def write_library(folder: str | Path) -> list[Path]:
    """Write each action in each style and on each side as BVH. Files that are there already are kept as they are."""
    variants = [(action, style, side) for action in ACTIONS for style in STYLES for side in _SIDES]
    paths = [Path(folder, f"{action}_{style}_{side}.bvh") for action, style, side in variants]
    outputs.make_folder(Path(folder))
    if not os.path.lexists(note := Path(folder, "SYNTHETIC.txt")):
        outputs.write_text(note, ".txt", _NOTE)
    for seed, (path, (action, style, side)) in enumerate(zip(paths, variants, strict=True), start=100):
        if not os.path.lexists(path):
            turn = 0 if style == "plain" else 7 * _SIDES[side]
            write_bvh(make_take(action, seed=seed, style=style, side=side, turn=turn), path)
    return paths
