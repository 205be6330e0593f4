"""Take the frames of a shot for a contact sheet, with the camera following the character."""

import bpy
import numpy as np

from mocap_search.arrays import length
from mocap_search.shots import Shot
from mocap_search.shots.plane import flat, raised
from tools.bench.clips.cast import Character
from tools.bench.clips.sheets import Shape, render, skin
from tools.bench.shots.figures import Played
from tools.bench.shots.scenes import Scene

__all__ = ["cells", "render"]

_ROWS, _COLUMNS = 3, 12
_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def cells(who: Character, scene: Scene, shot: Shot, played: Played) -> list[list[Shape]]:
    """Take evenly spaced frames and those of the contacts, each seen from the character's side, with what is near."""
    hips, across = played.joints["hips"], flat(played.joints["thigh.L"] - played.joints["thigh.R"])
    frames = np.linspace(0, len(hips) - 1, _ROWS * _COLUMNS).astype(int)
    for touch in (each.start + each.touch for each in shot.beats if each.touch is not None):
        frames[np.abs(frames - touch).argmin()] = touch
    bpy.context.scene.frame_set(1)
    scale, shapes = 1.8 / skin(who, {})[0][:, 2].max(), []
    for frame in frames.tolist():
        bpy.context.scene.frame_set(1 + frame)
        vertices, faces, colours = skin(who, {})
        for corners in scene.boxes:
            if length(corners.mean(axis=0) - hips[frame]) < 1.1 * played.size:
                faces += [tuple(len(vertices) + corner for corner in face) for face in _FACES]
                vertices, colours = np.vstack([vertices, corners]), colours + [1] * len(_FACES)
        turned = (flat(vertices) - flat(hips[frame])) * np.exp(1j * (np.radians(70) - np.angle(across[frame])))
        shapes.append((raised(turned, vertices[:, 2]) * scale, faces, colours))
    return [shapes[row * _COLUMNS :][:_COLUMNS] for row in range(_ROWS)]
