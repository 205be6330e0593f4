"""Refuse numbers that no clip can be made from, before anything is changed."""

import math

import numpy as np
from bpy.types import Object, Operator

from ...errors import MocapError
from ..scene import curves
from . import tracks

_LAST_FRAME = 1_048_574  # Blender's timeline ends here, and starts as far before 0.


def check_options(operator: Operator) -> None:
    """Refuse an option that is NaN. Blender keeps a number within its property's limits, but lets NaN through."""
    for each in operator.properties.bl_rna.properties:
        if each.type == "FLOAT" and math.isnan(getattr(operator, each.identifier)):
            raise MocapError(f"{each.name} ({each.identifier}) is not a number. Give it one.")


def check_frames(first: float, last: float) -> None:
    for frame in (first, last):
        if abs(frame) > _LAST_FRAME:
            raise MocapError(
                f"The clip would reach frame {frame:,.0f}, but Blender's timeline goes from {-_LAST_FRAME:,} to "
                f"{_LAST_FRAME:,}. Choose another frame."
            )


def check_keys(obj: Object) -> None:
    """Refuse a rig whose animation has a key that is NaN or infinite."""
    for curve in tracks.playing_curves(obj):
        keys = curves.key_points(curve)
        if not np.isfinite(keys).all() and not curve.mute and curve.id_data:
            frame = keys[~np.isfinite(keys).all(axis=1)][0, 0]
            raise MocapError(
                f"The action {curve.id_data.name} of {obj.name} has a key that is not a number, on {curve.data_path}"
                + f" at frame {frame:g}" * math.isfinite(frame)
                + ". Delete that key in the Graph Editor."
            )
