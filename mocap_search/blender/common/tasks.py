"""Functions that several features run in the child process. Like every `tasks` module, this must not import bpy."""

import contextlib
from collections.abc import Callable, Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any

from ...body import Body
from ...body.kinds import any_body
from ...errors import MocapError
from ...library import Library
from ...motion import Skeleton, Take
from ...queries import Example, Hit
from ..runtime.codec import open_library


def call_method(library: Library, method: str, *arguments: object) -> Any:
    """Call a library's method by its dotted name, such as "searches.load"."""
    return attrgetter(method)(library)(*arguments)


def examples(items: Iterable[Hit | Example]) -> list[Example]:
    """Read each hit's motion from its library, as an Example. Examples are passed through."""
    return [open_library(Path(each.library)).example(each) if isinstance(each, Hit) else each for each in items]


def shared_overrides(paths: Iterable[Path], skeleton: Skeleton, own: dict[str, str] | None = None) -> dict[str, str]:
    """Return a rig's `own` bone map corrections, or else those of the first library that has some for it."""
    for path in () if own else paths:
        with contextlib.suppress(MocapError):
            if found := open_library(path).bone_map(skeleton):
                return found
    return own or {}


def body_of(take: Take | Callable[[], Take], corrections: Callable[[], dict[str, str]], *, trim: bool) -> Body:
    """Convert a take to a Body. The take and the corrections may be functions, so that the child computes them."""
    return any_body(take() if callable(take) else take, corrections(), trim=trim)
