"""Reading a motion file of any format."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Self

from ..errors import MocapError
from ..motion import Take
from . import files, limits
from .scene import rules
from .scene.importing import SceneReader
from .table import SUFFIXES, format_of


class Reader:
    """Reads many files, keeping one background Blender for those that need it."""

    def __init__(self, *, may_spill: bool = False) -> None:
        self._scenes, self._may_spill = SceneReader(), may_spill

    def read(self, path: str | os.PathLike[str], *, fps: float | None = None) -> list[Take]:
        """Read a file's takes, as the function `read` does."""
        path = Path(path)
        with files.blaming(path):
            fps = None if fps is None else limits.check_rate(fps)
            return [replace(take, source=str(path)) for take in self._read(path, fps)]

    def _read(self, path: Path, fps: float | None) -> list[Take]:
        row = format_of(path)
        if row.read_spilled and self._may_spill:
            return row.read_spilled(path, fps)
        if row.read:
            return row.read(path, fps)
        if row.suffixes:
            return [rules.at_rate(take, fps) for take in self._scenes.read(path, row.wrap_import)]
        if path.suffix.lower() == ".asf":
            raise MocapError("an ASF file holds only a skeleton. Name one of its AMC files.")
        raise MocapError(f"this is not a kind of file that can be read. Use one of: {', '.join(SUFFIXES)}.")

    def close(self) -> None:
        self._scenes.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class CachingReader(Reader):
    """Keeps the takes of the last `most` files, or with None of all. One file may hold all of a game's takes."""

    def __init__(self, most: int | None) -> None:
        super().__init__()
        self._cached = lru_cache(most)(super().read)

    def read(self, path: str | os.PathLike[str], *, fps: float | None = None) -> list[Take]:
        return self._cached(Path(path), fps=fps)

    def close(self) -> None:
        self._cached.cache_clear()
        super().close()


def read(path: str | os.PathLike[str], *, fps: float | None = None) -> list[Take]:
    """Read the takes of a BVH, AMC, FBX, glTF, USD, Collada, .npz or .blend file: at least one, or raise MocapError.

    `fps` corrects the frame rate: the takes keep their frames, and play them at that rate. USD, .blend and some FBX
    and glTF files need Blender, which is run in the background.

    >>> from mocap_search import read
    >>> (take,) = read(library.path / "kick.bvh")
    >>> take.name, take.fps, take.frames
    ('kick', 30.0, 83)
    """
    with Reader() as reader:
        return reader.read(path, fps=fps)


def companions(path: str | os.PathLike[str]) -> list[Path]:
    """List the other files that reading this one depends on, present or not. It never raises."""
    if find := format_of(path).companions:
        with suppress(MocapError, OSError):
            return find(Path(path)) if Path(path).is_file() else []
    return []
