"""The table of motion file formats. A new format is one module with its reader, and one row in `FORMATS`."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..motion import Take
from . import amc, bvh, smpl
from .scene import blend, collada, fbx, gltf, usd
from .scene.importing import Wrap


@dataclass(frozen=True)
class Format:
    """All that the package knows about one format. Readers raise MocapError with the cause and the remedy."""

    suffixes: tuple[str, ...]
    """In lower case, with the dot."""
    read: Callable[[Path, float | None], list[Take]] | None = None
    """`read(path, fps)` returns a file's takes, at the rate `fps` unless that is None. None if it may need Blender."""
    wrap_import: Wrap | None = None
    companions: Callable[[Path], list[Path]] | None = None
    """Lists the other files that reading depends on, so that an update sees when they change."""
    named_by_file: bool = False
    """Whether a take has its file's name, and so is renamed with it."""
    rate_in_name: Callable[[str], float | None] | None = None
    """For files that seldom state a frame rate: finds one in the file's name. A library's `amc_fps` replaces it."""
    read_spilled: Callable[[Path, float | None], list[Take]] | None = None
    """As `read`, but the arrays of a very long take are `SpilledFrames`. An update uses it, if there is one."""

    @property
    def needs_blender(self) -> bool:
        return self.read is None


FORMATS = (
    Format((".bvh",), bvh.read, named_by_file=True, read_spilled=bvh.read_spilled),
    Format((".amc",), amc.read, companions=amc.companions, named_by_file=True, rate_in_name=amc.rate_in_name),
    Format((".fbx",), wrap_import=fbx.read),
    Format((".gltf", ".glb", ".vrma"), wrap_import=gltf.read, companions=gltf.companions),
    Format((".blend",), companions=blend.linked_files),
    Format((".usd", ".usda", ".usdc", ".usdz"), companions=usd.layers),
    Format((".dae",), collada.read, named_by_file=True),
    Format((".npz",), smpl.read, named_by_file=True),
)
_BY_SUFFIX = {suffix: row for row in FORMATS for suffix in row.suffixes}
_UNKNOWN = Format(())
SUFFIXES = tuple(_BY_SUFFIX)


def format_of(path: str | os.PathLike[str]) -> Format:
    """Find a file's format by its suffix, in any letter case. An unknown one gives a row with no `suffixes`."""
    _, dot, ending = os.fspath(path).rpartition(".")
    return _BY_SUFFIX.get(dot + ending.lower(), _UNKNOWN)
