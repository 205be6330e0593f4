"""Writing a library's assets through a background Blender: one .blend file for each motion file."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field, replace
from hashlib import blake2b
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from .. import formats
from ..errors import MocapError
from ..formats import outputs
from ..formats.reader import CachingReader
from ..formats.scene import blender, transfer
from ..library_reader import LibraryReader
from ..models import encoder
from ..queries import Hit
from ..queries.browse import naming
from ..queries.browse.ranges import hit_in, named_ranges, tags_by_take
from ..store.database import records, sources
from ..store.snapshot import Snapshot
from ..store.update.update import Problem, Progress
from ..workers import Message, Worker, WorkerLost
from . import catalogs
from .assets import Range, continued, labels_of, library_name

_FOLDER, _MANIFEST = "Mocap Search", "published.json"


@dataclass
class Published:
    """What publishing did, in assets. An asset that the user has edited is never removed."""

    added: int = 0
    updated: int = 0
    unchanged: int = 0
    removed: int = 0
    refused: list[Problem] = field(default_factory=list)
    """The motion files whose assets could not be written, and why."""


def _manifest(folder: Path) -> dict[str, Any]:
    """Read which library a folder's assets are of, and the state of each file. It only saves work, and may be lost."""
    with suppress(OSError, ValueError, RecursionError):
        match json.loads((folder / _MANIFEST).read_bytes()):
            case {"library": str(library), "files": dict(files)}:
                return {"library": library, "files": {name: each for name, each in files.items() if type(each) is dict}}
    return {"library": "", "files": {}}


def _own_folder(folder: Path, library: Path) -> Path:
    """Choose the subfolder of a library's assets. Another library of the same name that still exists keeps its own."""
    name = outputs.safe_stem(library_name(library)) or "Library"
    for own in (folder / _FOLDER / (name + f" {number}" * (number > 1)) for number in count(1)):
        owner = _manifest(own)["library"]
        if not owner or outputs.is_among(library, [Path(owner)]) or not os.path.exists(owner):  # noqa: PTH110
            break
    if library.is_dir() and own.resolve().is_relative_to(library.resolve()):
        raise MocapError(f"{folder} is inside the library, where assets would be indexed as takes. Choose another.")
    return own


class _Publisher:
    def __init__(self, opened: LibraryReader, snapshot: Snapshot, folder: Path, root: Path, stack: ExitStack) -> None:
        self.opened, self.snapshot, self.root, self.stack = opened, snapshot, root, stack
        self.folder = _own_folder(folder, opened.path)
        self.known: dict[str, dict[str, Any]] = _manifest(self.folder)["files"]
        self.tags = {
            (view.paths[number], view.names[number]): held
            for view in snapshot.views()
            for number, held in tags_by_take(view).items()
        }
        self.reader = stack.enter_context(CachingReader(1))
        with snapshot.sidecar.reading() as connection:
            self.files = records.files(connection)
        self.gone = {str(each.get("content")): file for file, each in self.known.items() if file not in self.files}
        self.worker: Worker | None = None

    def save_manifest(self) -> None:
        manifest = {"library": str(self.opened.path), "files": self.known}
        outputs.write_text(self.folder / _MANIFEST, ".json", json.dumps(manifest, indent=1))

    def target(self, file: str) -> Path:
        *folders, name = (outputs.safe_stem(part) or "_" for part in PurePosixPath(file).parts)
        # Where a name had to change, a checksum keeps two files apart.
        mark = "" if "/".join([*folders, name]) == file else f"-{_digest(file)[:6]}"
        return self.folder.joinpath(*folders, f"{name}{mark}.blend")

    def ask(self, verb: str, fields: dict[str, Any], arrays: dict[str, Any] | None = None) -> dict[str, Any]:
        if self.worker is None:
            self.worker = blender.start_worker("blender.assets.worker")
            self.stack.callback(self.worker.close)
        try:
            reply = self.worker.ask(Message({"do": verb, **fields}, arrays or {})).fields
        except WorkerLost as error:
            self.worker = None
            raise MocapError(f"The background Blender {error}. Its assets are as they were.") from None
        if "error" in reply:
            raise MocapError(reply["error"])
        return reply

    def follow_rename(self, file: str) -> None:
        """Move the assets of a motion file that was renamed, so that they keep the user's edits."""
        target = self.target(file)
        if not target.exists() and (old := self.gone.pop(self.files[file].content, None)) and self.target(old).exists():
            self.target(old).rename(target)
            del self.known[old]

    def publish(self, file: str, wanted: dict[str, list[Hit]], *, picked: bool) -> Counter[str]:
        """Write the assets of one motion file. `wanted` has the ranges of each take, by its name."""
        record, target, known = self.files[file], self.target(file), self.known.get(file, {})
        held = [self.tags.get((file, name)) for name in wanted]
        state = _digest((record.content, record.recipe, encoder.current().version, held))
        if not picked and known.get("state") == state and target.exists() and type(known.get("assets")) is int:
            return Counter(unchanged=known["assets"])
        outputs.make_folder(target.parent)
        self.follow_rename(file)
        outputs.check_target(target, ".blend")
        stored, counts = self.ask("open", {"path": str(target)})["takes"], Counter[str]()
        for hits in wanted.values():
            counts.update(self.put(hits, stored, picked=picked))
        with outputs.writing(target, ".blend") as draft:
            self.ask("save", {"path": str(draft)})
        self.known[file] = {"content": record.content, "assets": counts.total() - counts["removed"]}
        self.known[file] |= {} if picked else {"state": state}
        return counts

    def put(self, hits: list[Hit], stored: list[dict[str, Any]], *, picked: bool) -> dict[str, int]:
        name = hits[0].file, hits[0].take
        (snapshot, number), held = self.opened.find(self.snapshot, *name), self.tags.get(name, [])
        record, take = snapshot.takes[number], self.opened.source(hits[0], self.reader)
        seconds = max(record.seconds, 1e-6)

        def hit_of(each: Range) -> Hit:
            return replace(hit_in(snapshot, number, each.start * seconds, each.end * seconds), mirrored=each.mirrored)

        # A take that was renamed is known by its place in the file.
        views = snapshot.views()
        renamed = [each for each in stored if all((record.path, each["take"]) not in view.numbers for view in views)]
        same = [each for each in stored if each["take"] == record.name]
        before = next(iter(same or [each for each in renamed if each["place"] == record.place]), None)
        old = [Range(**each) for each in before["ranges"]] if before else []
        new = [Range(hit.start / seconds, hit.end / seconds, hit.mirrored, picked) for hit in hits]
        new = continued(old, new, lambda each: naming.clip_name(snapshot, hit_of(each), held=held))
        asked = {each.key for each in new}
        others = [each for each in old if each.key not in asked and (picked or each.picked)]
        assets = []
        for each in sorted([*new, *others], key=lambda each: (each.start, each.end)):
            labels = labels_of(snapshot, hit := hit_of(each), held)
            assets.append(
                {
                    "range": asdict(each),
                    "seconds": (hit.start, hit.end),
                    "labels": asdict(labels),
                    "catalog_id": catalogs.define(self.root, labels.catalog),
                    "is_picked_now": picked and each.key in asked,
                    "is_counted": not picked or each.key in asked,
                }
            )
        body, motion = snapshot.body(number), transfer.to_message(take)
        fields = {
            "holder": before and before["holder"],
            "origin": {"library": str(self.opened.path), "file": record.path, "take": record.name},
            "place": record.place,
            "motion": motion.fields | {"bones": self.opened.bone_map(take.skeleton)},
            "body": {"start": body.start, "anatomy": records.anatomy_fields(body.anatomy)},
            "assets": assets,
        }
        return self.ask("put", fields, motion.arrays | {"body": body.positions, "facings": body.facings})


def _digest(value: object) -> str:
    return blake2b(ascii(value).encode(), digest_size=12).hexdigest()


def _everything(snapshot: Snapshot) -> Iterator[Hit]:
    """Each named range, and each take that has none."""
    for view in snapshot.views():
        named = named_ranges(view)
        for number in range(len(view.takes)):
            yield from named.get(number) or [hit_in(view, number)]


def _checked(opened: LibraryReader, snapshot: Snapshot, hit: Hit) -> Hit:
    """The hit with its take's stored names, cut to the part of it that is indexed."""
    if not isinstance(hit, Hit):
        raise MocapError(f"{hit!r} is not a hit. Give what a search returned.")
    if os.path.exists(hit.library) and not outputs.is_among(opened.path, [Path(hit.library)]):  # noqa: PTH110
        raise MocapError(f"The hit in {hit.file} is from {hit.library}. Publish it with that library.")
    within = hit_in(*opened.find(snapshot, hit.file, hit.take), hit.start, hit.end)
    if within.end <= within.start < hit.start:
        raise MocapError(f"{hit.file} ends before {hit.start:g} s. Search again.")
    return replace(within, mirrored=hit.mirrored, fingerprint=hit.fingerprint)


def publish(
    opened: LibraryReader,
    snapshot: Snapshot,
    folder: Path,
    hits: Sequence[Hit] | None,
    *,
    root: Path | None = None,
    open_file: Path | None = None,
    progress: Progress | None = None,
) -> Published:
    """Publish as `Library.publish` does. `root` is the asset library's own folder, if `folder` lies deeper in it."""
    wanted: dict[str, dict[str, list[Hit]]] = defaultdict(dict)
    for hit in (
        _everything(snapshot) if hits is None else dict.fromkeys(_checked(opened, snapshot, hit) for hit in hits)
    ):
        wanted[hit.file].setdefault(hit.take, []).append(hit)
    if not wanted:
        raise MocapError("There is nothing to publish. Index the library, or choose some hits.")
    sources.require(opened.path)
    counts, refused = Counter[str](), []
    with ExitStack() as stack:
        publisher = _Publisher(opened, snapshot, folder, root or folder, stack)
        outputs.make_folder(publisher.folder)
        publisher.save_manifest()
        stack.callback(publisher.save_manifest)
        for done, (file, takes) in enumerate(wanted.items(), 1):
            try:
                if open_file and outputs.is_among(open_file, [publisher.target(file)]):
                    raise MocapError(f"{open_file.name} is the open file. Open another one, and publish again.")
                counts += publisher.publish(file, takes, picked=hits is not None)
            except formats.Unavailable:
                raise
            except (MocapError, OSError) as error:
                refused.append(Problem(file, str(error)))
            if progress:
                progress(done, len(wanted), file)
    return Published(counts["added"], counts["updated"], counts["unchanged"], counts["removed"], refused)
