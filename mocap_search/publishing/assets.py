"""What an asset says about its range of a take, and which asset a range was published as before."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ..queries import Hit, words
from ..queries.browse import naming
from ..queries.browse.actions import by_importance, main_words, shares_in
from ..store.database.tags import Tag
from ..store.snapshot import Snapshot
from . import catalogs

TAG = "mocap"
_MOST_ACTIONS = 5
_SAME, _RETRIMMED = 0.9, 0.5
"""The overlap, as a share of their union, from which two ranges are one asset: always, and if they have one name."""


@dataclass(frozen=True)
class Labels:
    """What the Asset Browser shows of a range."""

    name: str
    tags: list[str]
    catalog: str
    """Its path, such as "Mocap/Takes/Walk"."""
    description: str


@dataclass(frozen=True)
class Range:
    """A published range. Its ends are shares of the take's length, which a corrected frame rate does not change."""

    start: float
    end: float
    mirrored: bool
    picked: bool
    """It was published by itself, and not as a part of the whole library."""
    key: str = field(default_factory=lambda: secrets.token_hex(8))

    def overlap(self, other: "Range") -> float:
        shared = min(self.end, other.end) - max(self.start, other.start) + 1e-6
        spanned = max(self.end, other.end) - min(self.start, other.start) + 1e-6
        return shared / spanned if self.mirrored == other.mirrored else 0.0


def labels_of(snapshot: Snapshot, hit: Hit, held: Sequence[Tag]) -> Labels:
    """Label a hit from its take's stored tags, `held`, and its automatic ones."""
    recognised = words.automatic_tags(snapshot, [snapshot.numbers[hit.file, hit.take]])
    shares, own = shares_in(recognised, hit.start, hit.end), naming.take_name(hit.file, hit.take)
    inside = [tag for tag in held if tag.end is None or min(tag.end, hit.end) - max(tag.start or 0, hit.start) > 0.1]
    tags = [
        TAG,
        *(tag.text or tag.kind for tag in inside if tag.kind != "name"),
        *by_importance(shares)[:_MOST_ACTIONS],
    ]
    action = naming.title(main_words(shares)[:1]) or "Other"
    source = hit.file if hit.take == PurePosixPath(hit.file).stem else f"{hit.file}, {hit.take}"
    return Labels(
        naming.clip_name(snapshot, hit, held=held),
        list(dict.fromkeys([*tags, *["mirrored"] * hit.mirrored, own])),
        catalogs.path_of("Mocap", library_name(Path(hit.library)), action),
        f"{source}, {hit.start:.2f} to {hit.end:.2f} s",
    )


def library_name(path: Path) -> str:
    """Name a library by its folder, or its .blend file."""
    return path.name.removesuffix(".blend") or "Library"


def continued(old: Sequence[Range], new: Sequence[Range], name_of: Callable[[Range], str]) -> list[Range]:
    """Give each `new` range the key of the `old` one that it was published as, if there is one."""
    pairs = [(each.overlap(before), place, before) for place, each in enumerate(new) for before in old]
    found, used = dict[int, Range](), set()
    for overlap, place, before in sorted((pair for pair in pairs if pair[0] >= _RETRIMMED), key=lambda pair: -pair[0]):
        each = new[place]
        # A part of a take that is picked does not replace the asset of the whole take.
        is_retrimmed = (before.picked or not each.picked) and name_of(before) == name_of(each)
        if place not in found and before.key not in used and (overlap >= _SAME or is_retrimmed):
            found[place] = replace(each, key=before.key, picked=each.picked or before.picked)
            used.add(before.key)
    return [found.get(place, each) for place, each in enumerate(new)]
