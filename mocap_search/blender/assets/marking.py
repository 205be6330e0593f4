"""Give the actions that Mark as Asset makes the tags, catalog and thumbnail that published assets have."""

import contextlib
from pathlib import Path

from bpy.types import Action

from ...body.kinds import any_body
from ...errors import MocapError
from ...library_internals import asset_labels
from ...publishing import catalogs
from ...publishing.assets import TAG
from ...queries import Hit
from ...retarget import Source
from ..preview.thumbnails import between
from ..runtime.codec import open_library
from ..runtime.feature import Feature
from ..scene import curves
from . import stored


class Marking(Feature):
    def mark_asset(self, action: Action, source: Source) -> None:
        data, record = stored.metadata(action), action[curves.SOURCE_PROPERTY]
        file, span = record.get("file", source.take.name), (record["start"], record["end"])
        data.description, tags = f"{Path(file).name}, {span[0]:.2f} to {span[1]:.2f} s", [TAG, source.take.name]
        # A file that is in no library has no tags.
        with contextlib.suppress(KeyError, MocapError):
            hit = Hit(record["library"], file, source.take.name, *span, 0, source.mirrored)
            labels = asset_labels(open_library(Path(hit.library)), hit)
            tags, data.catalog_id = labels.tags, catalogs.id_of(labels.catalog)
        stored.set_tags(data, tags)
        body = between(any_body(source.take, source.overrides, span), *span)
        stored.draw_preview(action, body.mirrored() if source.mirrored else body)


marking = Marking()
