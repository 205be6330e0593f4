"""The layers that a USD file in text form refers to, found without USD's own library."""

import os
import re
from pathlib import Path

from .. import files, limits

_LAYER = re.compile(rb"@([^@\0-\x1f]{1,1000}\.usd[acz]?)@", re.IGNORECASE)
_MOST_LAYERS = 1000


def layers(path: Path) -> list[Path]:
    """List its sublayers, references and payloads, and theirs, whether or not they exist."""
    found = [path]
    for layer in found:
        if layer.is_file() and 0 < layer.stat().st_size <= limits.TEXT_BYTES:
            with files.mapped(layer) as data:
                names = set(_LAYER.findall(data)) if data[:5] == b"#usda" else ()
            for name in sorted(each.decode(errors="replace") for each in names):
                other = Path(os.path.normpath(layer.parent / name))
                if "://" not in name and other not in found and len(found) <= _MOST_LAYERS:
                    found.append(other)
    return found[1:]
