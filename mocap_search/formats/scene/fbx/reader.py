"""Read an FBX file's takes, and the time span that each of its stacks states."""

import re
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ....motion import Take
from ... import files
from .. import nodes
from . import keys, records
from .models import Models
from .objects import NEWER_TICKS, TICKS, Objects, Spans
from .records import Data


def read(path: Path, import_file: Callable[[Path], list[Take]]) -> list[Take]:
    """Read a file's takes, by `import_file` if only Blender can."""
    with suppress(nodes.NeedsBlender), files.mapped(path) as data:
        return parse(data)
    return import_file(path)


def parse(data: Data) -> list[Take]:
    """Read the takes of a binary file of version 7.1 or later. Raises NeedsBlender for what only Blender reads."""
    with nodes.or_blender():
        nodes.require(records.version(data) >= 7100, "text, or an old version")
        models = Models(Objects(data))
        return nodes.takes(models.scene, keys.animations(models))


def stated_spans(path: Path) -> Spans:
    """Read each stack's first and last second, which Blender does not. Empty if the file is too damaged to tell."""
    try:
        with files.mapped(path) as data:
            return Objects(data).spans() if records.version(data) else _spans_of_text(data)
    except (OSError, ValueError, TypeError, AttributeError, LookupError, struct.error):
        return {}


def _spans_of_text(data: Data) -> Spans:
    takes = re.finditer(rb'Take: *"([^"\n]*)" *\{[^{}]{0,2000}?LocalTime: *(-?\d+), *(-?\d+)', data)
    spans = {found[1]: (int(found[2]), int(found[3])) for found in takes}
    for found in re.finditer(rb'AnimationStack: *-?\d+, *"AnimStack::([^"\n]*)"([^}]{0,2000})', data):
        times = dict(re.findall(rb'"Local(Start|Stop)"[^\n]*, *(-?\d+)', found[2]))
        if times:
            spans[found[1]] = int(times.get(b"Start", 0)), int(times.get(b"Stop", 0))
    ticks = NEWER_TICKS if re.search(rb"TCDefinition: *0\b", data[:10_000]) else TICKS
    return {name.decode(errors="replace"): (start / ticks, end / ticks) for name, (start, end) in spans.items()}
