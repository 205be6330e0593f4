"""What a range of a take is called in actions, strips, assets and exports."""

import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import PurePosixPath

from ...models.spelling import phrase
from ...retrieval.hits import Hit
from ...store.database.tags import Tag
from ...store.snapshot import Snapshot
from .. import words
from ..words.vocabulary import ACTIONS, word_at
from .actions import main_words, shares_in
from .ranges import tags_of

_DEFAULT_NAMES = ("mixamo.com", "unreal take", "take 001")
"""Mixamo, Unreal and MotionBuilder give every take one of these, which says less than the file's name."""
_FILLERS = re.compile(
    r"takes?|clips?|anim(ation|stack)?s?|action|armature|motion|mocap|capture|trial|subject|session|scene|shot|seq"
    r"|sequence|layer|base|root|skeleton|untitled|default|export|test|data|file|cmu|bvh|amc|fbx|pose|stage"
)
_ONE_ACTION = 10.0
"""Seconds. The name of a take this short also describes any part of it."""


def take_name(file: str, take: str, *, mirrored: bool = False, looped: bool = False) -> str:
    """Name a clip after its take, or after its file if the take's name is an exporter's default."""
    is_default = any(word in take.lower() for word in _DEFAULT_NAMES)
    return (PurePosixPath(file).stem if is_default else take) + _ending(mirrored, looped)


def _ending(mirrored: bool, looped: bool) -> str:
    return "_mirrored" * mirrored + "_loop" * looped


def is_readable(name: str) -> bool:
    """Tell whether a take's name has a word in it, and is not only a number or a code.

    >>> [is_readable(name) for name in ("Sword_02", "T0337", "Take 12", "ArmatureAction")]
    [True, False, False, False]
    """
    pieces = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return any(
        not piece.isascii() or (len(piece) > 2 and re.search("[aeiouy]", piece) and not _FILLERS.fullmatch(piece))
        for piece in pieces
    )


def covering(held: Iterable[Tag], hit: Hit, kind: str) -> list[Tag]:
    """List the tags of one kind that cover at least half of the hit, the closest fit first."""
    fits = {}
    for tag in held:
        if tag.kind == kind and tag.touches(hit.file, hit.take, hit.start, hit.end):
            start, end = tag.start or 0.0, hit.end if tag.end is None else tag.end
            if 2 * (shared := min(end, hit.end) - max(start, hit.start)) >= hit.end - hit.start:
                spanned = max(end, hit.end) - min(start, hit.start)
                fits[tag] = 0 if tag.end is None else shared / max(spanned, 1e-6)
    return sorted(fits, key=lambda tag: -fits[tag])


def given_name(held: Iterable[Tag], hit: Hit) -> str:
    """Return the name that the user gave to the hit's range, or ""."""
    # A range that a file states is stored under its take's name.
    return next((tag.text for tag in covering(held, hit, "name") if tag.text != tag.take), "")


def title(texts: Iterable[str]) -> str:
    """Join tags as a name, with a capital letter on each word."""
    return " ".join(word[0].upper() + word[1:] for text in texts for word in text.split())


def numbered(name: str, used: Collection[str]) -> str:
    """Return `name`, or else the first of "name 2", "name 3", ... that is not used."""
    return next(each for count in range(1, len(used) + 2) if (each := name + f" {count}" * (count > 1)) not in used)


def _says_an_action(text: str) -> bool:
    stems = phrase(text)
    return any(word_at(stems, place)[0] in ACTIONS for place in range(len(stems)))


def clip_name(snapshot: Snapshot, hit: Hit, *, looped: bool = False, held: Sequence[Tag] | None = None) -> str:
    """Name a hit as `Library.name_of` does. `held` are its take's stored tags, if they have been read already."""
    number, own = snapshot.numbers[hit.file, hit.take], take_name(hit.file, hit.take)
    held = tags_of(snapshot, number) if held is None else held
    if given := given_name(held, hit):
        return given
    if (
        not is_readable(own)
        and is_readable(stem := PurePosixPath(hit.file).stem)
        and snapshot.paths.count(hit.file) < 2
    ):
        own = stem
    if not is_readable(own) or snapshot.takes[number].seconds > max(_ONE_ACTION, 2 * (hit.end - hit.start)):
        texts = list(dict.fromkeys(tag.text for tag in covering(held, hit, "tag")))[:2]
        if not any(map(_says_an_action, texts)):
            recognised = words.automatic_tags(snapshot, [number])
            texts += main_words(shares_in(recognised, hit.start, hit.end))
        own = title(dict.fromkeys(texts)) or own
    return own + _ending(hit.mirrored, looped)
