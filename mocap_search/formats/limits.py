"""Bounds set well above real use, so that a damaged or hostile file gets a quick refusal."""

from numbers import Real

from ..errors import MocapError

TEXT_BYTES = 1 << 30
TABLE_BYTES = 256 << 20
SCENE_BYTES = 8 << 30
HEADER_CHARACTERS = 4 << 20
LINE_CHARACTERS = 1 << 20
BONES = 4096
DEPTH = 256
FRAMES = 2_000_000
BONE_FRAMES = 60_000_000
SECONDS = 6 * 3600
TAKES = 10_000
MAGNITUDE = 1e9
SLOWEST_RATE, FASTEST_RATE = 0.5, 10_000
START_SECONDS = 180
SILENT_SECONDS, SECONDS_A_MEGABYTE = 60, 5
"""How long a background Blender may go without an answer before it counts as hung."""


def check_bones(bones: int, depth: int = 0) -> None:
    """Raise MocapError if a skeleton has too many bones, or nests them too deeply."""
    if bones > BONES:
        raise MocapError(f"the skeleton has more than {BONES:,} joints, the limit. Export the body's bones alone.")
    if depth > DEPTH:
        raise MocapError(f"joints are nested more than {DEPTH} deep, the limit. Export the body's bones alone.")


def check_takes(takes: int) -> None:
    """Raise MocapError if a file has too many takes."""
    if takes > TAKES:
        raise MocapError(f"there are more than {TAKES:,} takes, the limit. Split them among several files.")


def check_rate(fps: object) -> float:
    """Return a frame rate as a float, or raise MocapError if it is no number or outside the limits."""
    if isinstance(fps, bool) or not isinstance(fps, Real):
        raise MocapError(f"the frame rate must be a number, such as 120, not {fps!r}.")
    fps = float(fps)
    if not SLOWEST_RATE <= fps <= FASTEST_RATE:
        raise MocapError(
            f"{fps:g} frames a second is outside the limits of {SLOWEST_RATE} to {FASTEST_RATE:,}. Correct the rate."
        )
    return fps


def check_length(frames: int, bones: int, fps: float) -> None:
    """Raise MocapError if a take is too long. Call it before anything of that size is allocated."""
    check_rate(fps)
    if frames > FRAMES:
        excess = f"has more than {FRAMES:,} frames"
    elif frames * bones > BONE_FRAMES:
        excess = f"has more than {BONE_FRAMES:,} joint poses ({frames:,} frames of {bones:,} joints)"
    elif (frames - 1) / fps > SECONDS:
        excess = f"lasts more than {SECONDS // 3600} hours"
    else:
        return
    raise MocapError(f"the take {excess}, the limit. Split it into shorter takes.")
