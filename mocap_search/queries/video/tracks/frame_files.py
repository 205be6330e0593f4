"""A clip that is kept as a file for each frame."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from ....errors import MocapError

_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)
_PLACEHOLDER = re.compile(r"#+|%0?[0-9]?d")


def number_in(name: str) -> int | None:
    """Return the last number in a file's name, not counting its suffix."""
    found = _LAST_NUMBER.fullmatch(re.sub(r"\.[A-Za-z]\w*$", "", name))
    return int(found[2]) if found else None


def is_sequence(path: Path) -> bool:
    """Tell whether the path is a folder, or a name like shot_####.png or shot_%04d.png."""
    return path.is_dir() or (bool(_PLACEHOLDER.search(path.name)) and not path.exists())


def numbered_files(path: Path, suffixes: Collection[str]) -> dict[int, Path]:
    """List the files of a sequence that have these suffixes, by ascending frame number."""
    folder = path if path.is_dir() else path.parent
    wanted = ".*" if path.is_dir() else "[0-9]+".join(map(re.escape, _PLACEHOLDER.split(path.name)))
    sequences: dict[str, dict[int, Path]] = defaultdict(dict)
    for file in folder.iterdir():
        usable = file.suffix.lower() in suffixes and not file.name.startswith(".") and re.fullmatch(wanted, file.name)
        if usable and (parts := _LAST_NUMBER.fullmatch(file.stem)):
            sequences[f"{parts[1]}####{parts[3]}{file.suffix}"][int(parts[2])] = file
    names = sorted(sequences, key=lambda name: (-len(sequences[name]), name))
    if len(names) > 1 and len(sequences[names[1]]) > min(len(sequences[names[0]]) - 1, 1):
        raise MocapError(f"it holds several sequences, such as {names[0]} and {names[1]}. Name one of them like that.")
    return dict(sorted(sequences[names[0]].items())) if names else {}
