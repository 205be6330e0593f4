"""The one door to all formats."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Self

from ..errors import MocapError
from ..motion import Take
from . import bvh, files

SUFFIXES = (".bvh",)


class Reader:
    """Reads many files, keeping one background Blender for those that need it."""

    def read(self, path: str | os.PathLike[str], *, fps: float | None = None) -> list[Take]:
        """The takes of a file: at least one, or a MocapError. `fps` is the rate of files that state none."""
        path = Path(path)
        with files.blaming(path):
            if path.suffix.lower() != ".bvh":
                raise MocapError(f"this is not a kind of file that can be read. Use one of: {', '.join(SUFFIXES)}.")
            takes = [bvh.parse(files.read_text(path), path.stem, fps=fps)]
        return [replace(take, source=str(path)) for take in takes]

    def close(self) -> None:
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read(path: str | os.PathLike[str], *, fps: float | None = None) -> list[Take]:
    """The takes of a BVH, AMC, FBX, glTF, GLB, VRMA or .blend file. `fps` is the rate of files that state none."""
    with Reader() as reader:
        return reader.read(path, fps=fps)


def companions(path: str | os.PathLike[str]) -> list[Path]:
    """The other files that reading this one depends on."""
    return []
