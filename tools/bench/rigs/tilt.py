"""Tilt real takes, and measure how well their floors are levelled again.

    python -m tools.bench.rigs.tilt FOLDER [--every N] [--noise]

FOLDER holds takes that were recorded on a level floor, or on real stairs and slopes, so none should change as it is.
"""

from dataclasses import replace

import numpy as np

from mocap_search.arrays import Floats, length, unit
from mocap_search.body import BoneMap, calibrate, map_bones
from mocap_search.motion import Take, quaternions, resampling
from tools.bench.rigs.takes import add_folder, read_takes
from tools.command_line import parser_for

DEGREES = (5, 10, 15, 20, 30)
Z = np.array([0.0, 0.0, 1.0])


def turned(take: Take, turn: Floats) -> Take:
    rotations, translations, tops = take.rotations.copy(), take.translations.copy(), take.skeleton.parents < 0
    rotations[:, tops] = quaternions.multiply(turn, rotations[:, tops])
    translations[:, tops] = quaternions.rotate(turn, translations[:, tops])
    return replace(take, rotations=rotations, translations=translations)


def noisy(take: Take, leg_length: float, random: np.random.Generator) -> Take:
    """Like a video estimate: every joint wavers by about 3 degrees, and the whole body drifts by about 3 cm."""

    def waves(seconds: float, *shape: int) -> Floats:
        values = resampling.smooth(random.normal(size=(take.frames + 400, *shape)), round(seconds * take.fps / 2))
        scaled: Floats = values[200:-200] / values.std()
        return scaled

    turns = waves(0.25, len(take.skeleton), 3) * np.radians(3) / np.sqrt(3)
    rotations = quaternions.multiply(take.rotations, quaternions.from_axis_angle(unit(turns), length(turns)))
    drift = waves(1, 1, 3) * (0.035 / np.sqrt(3) * leg_length) * (take.skeleton.parents < 0)[:, None]
    return replace(take, rotations=rotations, translations=take.translations + drift)


def up_of(take: Take, bone_map: BoneMap) -> Floats:
    return quaternions.rotate(quaternions.inverse(calibrate(take, bone_map).upright), Z)


def errors_of(take: Take, bone_map: BoneMap, random: np.random.Generator, *, noise: bool) -> list[float]:
    """The degrees of tilt that are left: of the take as it is, and then after each of `DEGREES` in any direction."""
    calibration = calibrate(take, bone_map)
    up = np.round(up_of(take, bone_map))
    take = take.picked(slice(calibration.first_frame, calibration.last_frame + 1))
    take, errors = noisy(take, calibration.leg_length, random) if noise else take, []
    for degrees in (0, *DEGREES):
        turn = quaternions.from_axis_angle(unit(np.cross(up, random.normal(size=3))), np.radians(degrees))
        errors.append(np.degrees(np.arccos(min(up_of(turned(take, turn), bone_map) @ quaternions.rotate(turn, up), 1))))
    return errors


def report(errors: dict[str, list[float]]) -> None:
    changed = [name for name, each in errors.items() if each[0] > 0.1]
    print(f"changed as they are: {len(changed)} of {len(errors)} takes: {', '.join(changed)}")
    for degrees, left in zip(DEGREES, np.array(list(errors.values())).T[1:], strict=True):
        levelled = left[np.abs(left - degrees) > 0.1]
        median, high = np.quantile(levelled, [0.5, 0.9]) if len(levelled) else (np.nan, np.nan)
        print(
            f"tilted {degrees} degrees: {len(levelled) / len(left):.0%} levelled, to {median:.1f} degrees "
            f"(9 in 10 to {high:.1f}); {(levelled > degrees).sum()} made worse"
        )


def main() -> None:
    parser = parser_for(__doc__)
    add_folder(parser)
    parser.add_argument("--noise", action="store_true", help="add the jitter and drift of a video estimate")
    arguments, random, errors = parser.parse_args(), np.random.default_rng(0), {}
    for name, take in read_takes(arguments.folder, arguments.every):
        if take.duration >= 1:
            errors[name] = errors_of(take, map_bones(take.skeleton, take=take), random, noise=arguments.noise)
    report(errors)


if __name__ == "__main__":
    main()
