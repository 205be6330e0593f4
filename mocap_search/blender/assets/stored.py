"""How an asset is stored. It is an action that points to a hidden text, which holds its whole take.

So an asset library needs no motion file, and the ranges of one take share its data.
"""

import re
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Action, AssetMetaData, Text

from ... import workers
from ...body import Body
from ...errors import MocapError
from ...formats.scene import transfer
from ...motion import Take
from ...publishing.assets import TAG
from ..preview.figure import Palette
from ..preview.thumbnails import SIZE, thumbnail
from ..properties.preferences import LEFT_COLOUR, RIGHT_COLOUR

HOLDER = "mocap_search_take"
"""The action's custom property that points to the text."""
MARK = "mocap_search"
"""A custom property of the asset's metadata, which the Asset Browser knows without opening the file."""
_FORMAT = 1


def keep_take(holder: Text, motion: workers.Message) -> None:
    """Store a take's message, with the corrections to its bone map in the field "bones"."""
    holder.pop("motion", None)  # Bytes that are assigned over an existing property are cut at their first zero.
    holder["format"], holder["motion"] = _FORMAT, workers.to_bytes(motion)


def take_of(action: Action) -> tuple[Take, dict[str, str]] | None:
    """Read an asset's take and its bone map's corrections, or None if it holds no take."""
    if not isinstance(holder := action.get(HOLDER), Text):
        return None
    if holder.get("format") != _FORMAT:
        raise MocapError(f"The asset {action.name} is from a newer Mocap Search. Update the extension.")
    try:
        motion = workers.from_bytes(holder["motion"])
        return transfer.from_message(motion), dict(motion.fields["bones"])
    except (AssertionError, LookupError, TypeError, ValueError):
        raise MocapError(f"The motion of the asset {action.name} is damaged. Publish it again.") from None


def metadata(action: Action) -> AssetMetaData:
    """Return an action's asset metadata, after marking it as one of our assets."""
    action.asset_mark()
    data: Any = action.asset_data
    data[MARK] = _FORMAT
    return data  # type: ignore[no-any-return]


def is_ours(data: AssetMetaData) -> bool:
    """Tell whether this extension made an asset. Those of 0.1.0 have only a tag, which users' own may have too."""
    return MARK in data.keys() or (TAG in data.tags and bool(re.search(r", [\d.]+ to [\d.]+ s", data.description)))  # noqa: SIM118


def fitted(text: str) -> str:
    """Cut a name or a tag to the 63 bytes that Blender keeps."""
    return text.encode(errors="replace")[:63].decode(errors="ignore")


def set_tags(data: AssetMetaData, tags: Iterable[str]) -> None:
    """Replace an asset's tags."""
    for tag in list(data.tags):
        data.tags.remove(tag)
    for text in dict.fromkeys(map(fitted, tags)):
        data.tags.new(text)


def draw_preview(action: Action, body: Body) -> None:
    """Give an action a thumbnail of a motion's key poses."""
    preview: Any = action.preview_ensure()
    pixels = thumbnail(body, Palette(LEFT_COLOUR, RIGHT_COLOUR))
    preview.image_size = (SIZE, SIZE)
    preview.image_pixels_float.foreach_set(pixels.ravel())


def preview_checksum(action: Action) -> int:
    """Return a checksum of an action's thumbnail, to tell later whether the user has replaced it."""
    preview: Any = action.preview
    pixels = np.zeros(len(preview.image_pixels) if preview else 0, np.int32)
    if len(pixels):
        preview.image_pixels.foreach_get(pixels)
    return zlib.crc32(pixels.tobytes())
