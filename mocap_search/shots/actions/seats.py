"""Bring a sitter's hips to a seat of another height than the take's, while the feet stay on the floor."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, length
from ...motion.rotations import UP
from ...retarget import Clip, limbs
from ...retarget.easing import blur, fade
from ...retarget.rigs.proxy import ProxyRig
from ..plane import ahead, flat, raised

# In leg lengths.
_FLESH = 0.11  # from the hip joints down to the seat
_HIGHEST, _STRAIGHT = 0.88, 0.97  # of the hip joints over the ankles: on a seat, and standing
_LEAST_BEHIND = 0.38  # from the ankles back to the hips, so that the shins clear the seat


def flesh(proxy: ProxyRig) -> float:
    """Give the height of a sitter's hip joints over the seat. Wide hips are also deep."""
    return max(_FLESH * proxy.leg_length, 0.4 * float(length(np.subtract(*proxy.joints[proxy.sides("thigh")]))))


def highest(proxy: ProxyRig) -> float:
    """Give the height of the highest seat from which the feet reach the floor."""
    return proxy.ankle_height + _HIGHEST * proxy.leg_length - flesh(proxy)


def bottom(clip: Clip) -> Floats:
    """Give the point (frames, 3) of the body that meets a seat."""
    points: Floats = clip.take.world(clip.proxy.sides("thigh"))[1].mean(axis=1) - flesh(clip.proxy) * UP
    return points


def lowness(clip: Clip, frame: int) -> Floats:
    """Measure how far down (frames,) a clip is, from 0 for standing to 1 for sitting as at `frame`."""
    proxy, heights = clip.proxy, bottom(clip)[:, 2]
    top = proxy.ankle_height + _STRAIGHT * proxy.leg_length - flesh(proxy)
    shares: Floats = np.clip((top - heights) / max(top - heights[frame], 0.1 * proxy.leg_length), 0, 1)
    return shares


def seated(clip: Clip, frame: int, seat: Floats, heading: float, front: float, *, stays: bool = False) -> Clip:
    """Place a clip that sits at `frame` on a seat (3,), whose height is over the clip's floor.

    Its front edge is `front` ahead of that point. With `stays`, the hips do not shift on the seat after that frame.
    """
    proxy, leg = clip.proxy, clip.proxy.leg_length
    clip = clip.moved(heading - float(clip.headings[frame]), raised(flat(bottom(clip)[frame])), raised(flat(seat)))
    own, (feet, ankles) = bottom(clip), clip.take.world(proxy.sides("foot"))
    # The feet come nearer to a higher seat, as the legs would not reach them.
    behind = ((flat(ankles[frame]) - flat(seat)) / ahead(heading)).real
    drop = seat[2] + flesh(proxy) - ankles[frame, :, 2].min()
    room = np.sqrt(max((0.96 * leg) ** 2 - drop**2, 0))
    gap = min(
        max(_LEAST_BEHIND * leg - behind.mean(), front + 0.7 * flesh(proxy) - behind.min(), 0), room - behind.max()
    )
    away = raised(ahead(heading) * gap)
    shares = blur(lowness(clip, frame), 0.06 * clip.take.fps)
    shift = away + (seat - own[frame] - away) * np.minimum(shares / shares[frame], 1)[:, None]
    if stays:
        settled = 1 - fade((np.arange(len(own)) - frame) / (0.15 * clip.take.fps) + 1)
        shift += (seat - own - shift) * settled[:, None]
    return replace(clip, take=limbs.solve_legs(proxy, clip.shifted(shift).take, feet, ankles + away))
