"""Measure one library. Each section of the benchmark returns plain values, by name."""

import os
import re
import shutil
from collections import ChainMap
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import mean, median
from typing import Any

from .running import Outcome, Runner

CORES = 2
QUICK_KINDS = ("best", "fuzzy", "keyframes", "patterns", "words")
"""Those that have a target."""
KINDS = (*QUICK_KINDS, "keypoints", "poses", "exact", "keys", "tree", "templates", "sketches")
_SAMPLE_FRAMES = 15_000
_REPEATS, _ROUNDS = 3, 5

Values = dict[str, Any]


def _frames(file: Path) -> int:
    with file.open("rb") as stream:
        return int(re.search(rb"Frames:\s*(\d+)", stream.read(1 << 14))[1])


def _remove(sidecar: Path) -> None:
    for file in sidecar.parent.glob(f"{sidecar.name}*"):
        file.unlink()


@dataclass(frozen=True)
class Bench:
    name: str
    folder: Path
    data: Path
    run: Runner
    kinds: tuple[str, ...]
    queries: int
    seed: int

    @property
    def _fresh(self) -> Path:
        """The sidecar as first indexed. Only copies of it are searched."""
        return self.run.work / f"{self.name}.mocapindex"

    @property
    def _used(self) -> Path:
        """A copy that keeps what the methods build on their first use."""
        return self.run.work / f"{self.name}-used.mocapindex"

    @cached_property
    def _lengths(self) -> dict[Path, int]:
        return {file: _frames(file) for file in sorted(self.folder.rglob("*.bvh"))}

    def _copy(self, to: Path) -> Path:
        if not self._fresh.exists():
            self.indexing()
        _remove(to)
        shutil.copyfile(self._fresh, to)
        os.sync()  # Or writing the copy out would compete with what is timed next.
        return to

    def _asking(self) -> Values:
        index = self._used if self._used.exists() else self._copy(self._used)
        return {"folder": self.folder, "index": index, "data": self.data, "count": self.queries, "seed": self.seed}

    def forget(self) -> None:
        _remove(self._fresh)
        _remove(self._used)

    def _read_by(self, reader: str) -> float:
        """Frames a second, on files that are spread evenly from the shortest to the longest."""
        step = max(sum(self._lengths.values()) // _SAMPLE_FRAMES, 1)
        files = sorted(self._lengths, key=self._lengths.get)[step // 2 :: step]
        return sum(self._lengths[file] for file in files) / self.run(f"read_by_{reader}", files=files).answer

    def reading(self) -> Values:
        return {reader: self._read_by(reader) for reader in ("blender", "pymotion", "us")}

    def race(self) -> Values:
        """Frames a second of indexing and of the importer, in turns, as a shared machine's speed drifts by a third."""
        scratch, rounds = self._fresh.with_name(f"{self.name}-raced.mocapindex"), []
        for _ in range(_ROUNDS):
            theirs, seconds = self._read_by("blender"), self._update(scratch)[0]
            rounds.append((sum(self._lengths.values()) / seconds, theirs))
        _remove(scratch)
        return {"rounds": rounds}

    def _update(self, index: Path) -> tuple[float, Outcome]:
        """A first one, and its seconds."""
        _remove(index)
        first = self.run("update", folder=self.folder, index=index, jobs=CORES)
        return first.seconds / (CORES if self.run.cpu_time else 1), first

    def indexing(self) -> Values:
        draft = self._fresh.with_name(f"{self.name}-draft.mocapindex")
        self.forget()
        seconds, first = self._update(draft)
        idle = [self.run("update", folder=self.folder, index=draft, jobs=CORES).answer for _ in range(_REPEATS)]
        if any(each["read"] for each in idle):
            raise SystemExit(f"An update of {self.folder} read files again, though none changed.")
        draft.rename(self._fresh)
        return {
            "frames": sum(self._lengths.values()),
            "seconds": seconds,
            "cpu_seconds": first.cpu_seconds,
            "megabytes": first.megabytes,
            "idle_seconds": median(each["seconds"] for each in idle),
        }

    def size(self) -> Values:
        if not self._fresh.exists():
            self.indexing()
        return self.run("size", folder=self.folder, index=self._fresh).answer

    def turns(self) -> Values:
        """The seconds of dtaidistance's queries, and of those of ours whose ratio to another has a target."""
        kinds = [kind for kind in self.kinds if kind in (*QUICK_KINDS, "keypoints")]
        return self.run("search_in_turns", **self._asking(), kinds=kinds).answer

    def opening(self) -> Values:
        """With a query of dtaidistance's after each, for the same reason as in `race`."""
        scratch, ours, theirs = self._fresh.with_name(f"{self.name}-opened.mocapindex"), [], []
        for file in sorted((self.data / "hdm05").glob("*lieDownFloor*.amc"))[:_REPEATS]:
            ours.append(self.run("first_query", folder=self.folder, index=self._copy(scratch), file=file).seconds)
            theirs += self.run("search_in_turns", **self._asking() | {"count": 2}, kinds=[]).answer["dtaidistance"]
        _remove(scratch)
        return {"seconds": median(ours), "peer_seconds": median(theirs)}

    def searching(self) -> Values:
        """A first session builds what each kind keeps in the sidecar; a second one, in a new process, is timed."""
        asking = self._asking()

        def build(kinds: list[str]) -> Values:
            return {kind: self.run("search", **asking, kinds=[kind]).answer[kind] for kind in kinds}

        # Those that share the motion keys, which take longest to build, go on one core, and the rest on the other.
        lanes = [[kind for kind in self.kinds if (kind in ("patterns", "keys")) == lane] for lane in (True, False)]
        with ThreadPoolExecutor(CORES) as threads:
            first_use = ChainMap(*threads.map(build, lanes))
        session = self.run("search", **asking, kinds=self.kinds).answer
        return {kind: session[kind] | {"first_use": first_use[kind]} for kind in self.kinds}

    def recall(self) -> Values:
        asking = self._asking()
        with ThreadPoolExecutor(CORES) as threads:
            parts = threads.map(lambda part: self.run("recall", **asking, part=part, parts=CORES), range(CORES))
            shares = [share for part in parts for share in part.answer]
        return {"mean": mean(shares), "least": min(shares)}


def long_take(data: Path, run: Runner) -> Values:
    """Indexing one take of an hour at 120 frames a second."""
    folder, index = run.work / "long", run.work / "long.mocapindex"
    run(
        "lengthen",
        take=max((data / "cmu").rglob("*.bvh"), key=_frames),
        file=folder / "hour.bvh",
        seconds=3600,
        fps=120,
    )
    _remove(index)
    outcome = run("update", folder=folder, index=index, jobs=1)
    return {"seconds": outcome.seconds, "megabytes": outcome.megabytes}
