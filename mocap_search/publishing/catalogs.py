"""The file in which an asset library defines its catalogs."""

import re
import uuid
from contextlib import suppress
from pathlib import Path

from ..formats import files, outputs

FILE = "blender_assets.cats.txt"
_NAMESPACE = uuid.UUID("6f1c7f0e-5b1d-4a55-9a39-0d6d6f636170")
_HEADER = '# An Asset Catalog Definition file for Blender. Each line is "UUID:catalog/path:simple name".\n\nVERSION 1\n'


def path_of(*names: str) -> str:
    """Join names as a catalog's path, without the characters that the file's syntax uses."""
    return "/".join(re.sub(r"[:/\\\x00-\x1f]", "-", name).strip() or "-" for name in names)


def id_of(path: str) -> str:
    """Return the UUID that a new catalog with this path gets. It is the same on every machine."""
    return str(uuid.uuid5(_NAMESPACE, path))


def define(root: Path, path: str) -> str:
    """Return a catalog's UUID in the asset library at `root`, and add it if it is new. Other lines stay as they are.

    A catalog that the user renamed or moved is still found by its UUID.
    """
    file, ids = root / FILE, {}
    with files.blaming(file):
        text = file.read_bytes().decode(errors="surrogateescape") if file.exists() else ""
    for line in text.splitlines():
        with suppress(ValueError):
            key, own, *_ = line.split(":")
            ids[str(uuid.UUID(key.strip()))] = own.strip()
    if (key := id_of(path)) in ids:
        return key
    if same := [each for each, own in ids.items() if own == path]:
        return same[0]
    parent = path.rpartition("/")[0]
    if parent and parent not in ids.values() and id_of(parent) not in ids:
        define(root, parent)  # Else Blender makes it, and shows that as an unsaved change.
        return define(root, path)
    simple = path.replace("/", "-").encode()[-63:].decode(errors="ignore")
    text = f"{((text.strip() and text) or _HEADER).rstrip()}\n{key}:{path}:{simple}\n"
    with outputs.writing(file, ".txt") as draft:
        draft.write_bytes(text.encode(errors="surrogateescape"))
    return key
