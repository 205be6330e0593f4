"""What has been written about a library's takes: their names, descriptions and tags."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...models.spelling import Phrase, phrase, split, stem
from ...store.database import sources, tags
from ...store.database.tags import Tag
from ...store.snapshot import Snapshot
from . import descriptions
from .vocabulary import Word, word_at


class TextIndex:
    """Finds the owners of the texts that hold a phrase."""

    def __init__(self, texts: Iterable[tuple[int, str]]) -> None:
        owners: dict[str, list[int]] = defaultdict(list)
        for owner, text in texts:
            owners[text].append(owner)
        self.spellings: dict[str, str] = {}
        """How each stem was first written."""
        self._by_stem: dict[str, list[tuple[Phrase, list[int]]]] = defaultdict(list)
        self._found: dict[tuple[Phrase, Word | None], list[int]] = {}
        for text, numbers in owners.items():
            words = split(text)
            stems = tuple(map(stem, words))
            for each, word in dict(zip(stems, words, strict=True)).items():
                self.spellings.setdefault(each, word)
                self._by_stem[each].append((stems, numbers))

    def holding(self, wanted: Phrase, meaning: Word | None = None) -> list[int]:
        """With a `meaning`, not where it begins another word: "stand up" does not say "stand"."""
        if (wanted, meaning) not in self._found:
            self._found[wanted, meaning] = [
                number
                for stems, numbers in self._by_stem.get(wanted[0], ())
                if any(
                    stems[at : at + len(wanted)] == wanted and (not meaning or word_at(stems, at)[0] == meaning)
                    for at in range(len(stems))
                )
                for number in numbers
            ]
        return self._found[wanted, meaning]

    def containing(self, piece: str) -> list[int]:
        """For names that run their words together, and languages that do."""
        return [number for each, word in self.spellings.items() if piece in word for number in self.holding((each,))]


@dataclass(frozen=True, eq=False)
class Texts:
    of_takes: TextIndex
    """Names and descriptions, by take number."""
    tags: list[Tag]
    of_tags: TextIndex
    """By place in `tags`."""
    notes: list[str]

    @property
    def tag_phrases(self) -> set[Phrase]:
        return {phrase(text) for text in {tag.text for tag in self.tags}}


def texts_of(snapshot: Snapshot) -> Texts:
    """Tables and tags are looked at anew, since they change without an update."""
    folder = sources.folder_of(snapshot.sidecar.library)
    tables = descriptions.tables_in(folder)

    def of_takes() -> tuple[TextIndex, list[str]]:
        texts, notes = [], []
        for number, (path, name) in enumerate(zip(snapshot.paths, snapshot.names, strict=True)):
            texts += [(number, text) for text in {*path.rpartition(".")[0].split("/"), name}]
        for name, _, _ in tables:
            described, remarks = descriptions.read(folder / name, snapshot.paths, snapshot.names)
            texts += described
            notes += remarks
        return TextIndex(texts), notes

    index, notes = snapshot.cached((TextIndex, tables), of_takes)
    with snapshot.sidecar.reading() as connection:
        stored = [tag for tag in tags.stored(connection) if tag.text and (tag.file, tag.take) in snapshot.numbers]
    return Texts(index, stored, TextIndex((place, tag.text) for place, tag in enumerate(stored)), notes)
