"""Measure one library. Each section of the benchmark returns plain values, by name."""

import re
import shutil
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
FIRST_KINDS = (*KINDS, "boxes", "paths", "groups")
LONG_TAKES = ((6, 30), (2, 120))
"""Hours, and frames a second."""
_SAMPLE_FRAMES = 15_000
_REPEATS = 3
_EVERY = 12
"""One file in so many is indexed with and without BLAS."""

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
    rounds: int
    no_blas: Runner | None

    @property
    def index(self) -> Path:
        return self.run.work / f"{self.name}.mocapindex"

    @cached_property
    def _lengths(self) -> dict[Path, int]:
        return {file: _frames(file) for file in sorted(self.folder.rglob("*.bvh"))}

    def _asking(self) -> Values:
        if not self.index.exists():
            self.indexing()
        return {"folder": self.folder, "index": self.index, "data": self.data, "count": self.queries, "seed": self.seed}

    def forget(self) -> None:
        _remove(self.index)

    def _read_by(self, reader: str) -> float:
        """Frames a second, on files that are spread evenly from the shortest to the longest."""
        step = max(sum(self._lengths.values()) // _SAMPLE_FRAMES, 1)
        files = sorted(self._lengths, key=self._lengths.get)[step // 2 :: step]
        return sum(self._lengths[file] for file in files) / self.run(f"read_by_{reader}", files=files).answer

    def reading(self) -> Values:
        return {reader: self._read_by(reader) for reader in ("blender", "pymotion", "us")}

    def race(self) -> Values:
        """Frames a second of indexing and of the importer, in turns, as a shared machine's speed drifts by a third."""
        rounds = []
        for _ in range(self.rounds):
            theirs, seconds = self._read_by("blender"), self._update()[0]
            rounds.append((sum(self._lengths.values()) / seconds, theirs))
        return {"rounds": rounds}

    def _update(self) -> tuple[float, Outcome]:
        """A first one, and its seconds."""
        draft = self.index.with_name(f"draft-{self.index.name}")
        self.forget()
        _remove(draft)
        first = self.run("update", folder=self.folder, index=draft, jobs=CORES)
        draft.rename(self.index)
        latest = vars(self)["_latest"] = first.seconds / (CORES if self.run.cpu_time else 1), first
        return latest

    def indexing(self) -> Values:
        seconds, first = vars(self).get("_latest") or self._update()
        idle = [self.run("update", folder=self.folder, index=self.index, jobs=CORES).answer for _ in range(_REPEATS)]
        if any(each["read"] for each in idle):
            raise SystemExit(f"An update of {self.folder} read files again, though none changed.")
        return {
            "frames": sum(self._lengths.values()),
            "seconds": seconds,
            "cpu_seconds": first.cpu_seconds,
            "megabytes": first.megabytes,
            "idle_seconds": median(each["seconds"] for each in idle),
        }

    def blas(self) -> Values:
        """Seconds to index a sample and to search, in turns with a numpy that has BLAS and one that has none."""
        assert self.no_blas
        sample, runs = self.run.work / "sample", {"with": self.run, "without": self.no_blas}
        shutil.rmtree(sample, ignore_errors=True)
        sample.mkdir()
        for number, file in enumerate(list(self._lengths)[::_EVERY]):
            shutil.copyfile(file, sample / f"{number}.bvh")
        values: Values = {name: {} for name in runs}
        for name, run in runs.items():
            _remove(index := self.run.work / "sample.mocapindex")
            values[name]["indexing"] = {"seconds": [run("update", folder=sample, index=index, jobs=CORES).seconds]}
        for kind in self.kinds:
            for name, run in runs.items():
                values[name] |= run("search", **self._asking(), kinds=[kind]).answer
        return values

    def size(self) -> Values:
        return self.run("size", folder=self.folder, index=self._asking()["index"]).answer

    def turns(self) -> Values:
        """The seconds of dtaidistance's queries, and of those of ours whose ratio to another has a target."""
        kinds = [kind for kind in self.kinds if kind in (*QUICK_KINDS, "keypoints", "sketches")]
        return self.run("search_in_turns", **self._asking(), kinds=kinds).answer

    def opening(self) -> Values:
        """For each kind, the seconds of a new process with one query, and of one with `info` just before it."""
        asking = {name: self._asking()[name] for name in ("folder", "index", "data")}
        written, values = self.index.stat().st_mtime_ns, {}
        for kind in (each for each in FIRST_KINDS if each in self.kinds or each not in KINDS):
            pairs = [
                [self.run("first_query", **asking, kind=k).seconds for k in (kind, "info")] for _ in range(self.rounds)
            ]
            values[kind] = sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]
            if self.index.stat().st_mtime_ns != written:
                raise SystemExit(f"A first query of {kind} wrote to {self.index}. Run the section `indexing` again.")
        return values

    def searching(self) -> Values:
        """All kinds one after another, in one process."""
        return self.run("search", **self._asking(), kinds=self.kinds).answer

    def recall(self) -> Values:
        asking = self._asking()
        with ThreadPoolExecutor(CORES) as threads:
            parts = threads.map(lambda part: self.run("recall", **asking, part=part, parts=CORES), range(CORES))
            shares = [share for part in parts for share in part.answer]
        return {"mean": mean(shares), "least": min(shares)}


def long_take(data: Path, run: Runner, hours: float, fps: float) -> Values:
    """Indexing one take."""
    folder, index = run.work / "long", run.work / "long.mocapindex"
    source = max((data / "cmu").rglob("*.bvh"), key=_frames)
    run("lengthen", take=source, file=folder / "take.bvh", seconds=3600 * hours, fps=fps)
    _remove(index)
    outcome = run("update", folder=folder, index=index, jobs=1)
    shutil.rmtree(folder)
    return {"seconds": outcome.seconds, "megabytes": outcome.megabytes}


def scenes(folder: Path, run: Runner) -> Values:
    """Indexing a folder of FBX or glTF files, and Blender's importer on them."""
    _remove(index := run.work / "scenes.mocapindex")
    theirs = run("read_by_blender", files=scene_files(folder)).answer
    update = run("update", folder=folder, index=index, jobs=CORES, may_refuse=True)
    return {"ours": update.seconds / (CORES if run.cpu_time else 1), "cpu": update.cpu_seconds, "theirs": theirs}


def scene_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix.lower() in (".fbx", ".glb", ".gltf"))
