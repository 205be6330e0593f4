"""Take one measurement in a fresh process, which imports only what it needs, and write the answer as JSON.

python -m tools.bench.speed.probes NAME ARGUMENTS.json ANSWER.json
"""

import json
import os
import resource
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from tools.command_line import exit_at_once

if TYPE_CHECKING:
    from mocap_search import Library

    from .queries import Moment

_clock = time.process_time if os.environ.get("BENCHMARK_CPU_TIME") else time.perf_counter
_PEER_COLUMNS, _HITS, _TURNS_A_PEER_QUERY = 32, 20, 2


def megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _timed(work: Callable[..., object], *arguments: object) -> float:
    began = _clock()
    work(*arguments)
    return _clock() - began


def synthesise(takes: str, folder: str, hours: float) -> bool:
    from . import synthetic

    return synthetic.make(Path(takes), Path(folder), hours)


def multiply(index: str, target: str, hours: float) -> None:
    from . import synthetic

    synthetic.make_copies(Path(index), Path(target), hours)


def lacks_blas() -> bool:
    from mocap_search import arrays

    return arrays._LACKS_BLAS


def lengthen(take: str, file: str, seconds: float, fps: float) -> None:
    from . import synthetic

    synthetic.make_long(Path(take), Path(file), seconds, fps)


def read_by_blender(files: list[str]) -> float:
    """Only the importer counts: not Blender's start, its first import or the clearing of the scene."""
    import bpy

    def seconds(file: str) -> float:
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions, *bpy.data.armatures, *bpy.data.meshes])
        importers = {".bvh": bpy.ops.import_anim.bvh, ".fbx": bpy.ops.wm.fbx_import}
        importer = importers.get(Path(file).suffix.lower(), bpy.ops.import_scene.gltf)
        return _timed(lambda: importer(filepath=file))

    seconds(files[0])
    return sum(map(seconds, files))


def read_by_pymotion(files: list[str]) -> float:
    """To quaternions and positions, as ours are."""
    from pymotion.io.bvh import BVH

    def read(file: str) -> None:
        bvh = BVH()
        bvh.load(file)
        bvh.get_data()

    read(files[0])
    return sum(_timed(read, file) for file in files)


def read_by_us(files: list[str]) -> float:
    from mocap_search import read

    read(files[0])
    return sum(_timed(read, file) for file in files)


def body_differences(files: list[str]) -> list[float]:
    """For each take, the farthest that a joint of its Body lies from where Blender's import puts it, in metres."""
    import numpy as np

    from mocap_search import MocapError, read
    from mocap_search.body import to_body
    from mocap_search.formats.scene import gltf, importing

    scenes, differences = importing.SceneReader(), []
    for path in map(Path, files):
        with suppress(MocapError):  # A file in which nothing moves.
            imported = scenes.read(path, None if path.suffix.lower() == ".fbx" else gltf.imported)
            differences.append(np.inf)
            pairs = list(zip(read(path), imported, strict=True))
            assert all(ours.name == theirs.name for ours, theirs in pairs)
            differences[-1:] = [np.abs(to_body(a).positions - to_body(b).positions).max() for a, b in pairs]
    scenes.close()
    return list(map(float, differences))


def update(folder: str, index: str, jobs: int, may_refuse: bool = False) -> dict[str, float]:
    from mocap_search import Library

    began = _clock()
    library = Library(folder, index=index)
    report = library.update(jobs=jobs)
    seconds = _clock() - began
    if report.refused and not may_refuse:
        raise SystemExit(f"{len(report.refused)} files were refused, such as {report.refused[0]}")
    return {"seconds": seconds, "read": report.added + report.updated}


def size(folder: str, index: str) -> dict[str, float]:
    from mocap_search import Library

    info = Library(folder, index=index).info()
    return {"hours": info.seconds / 3600, "takes": info.takes, "megabytes": info.bytes / 1e6}


def _dtaidistance(library: "Library", moments: list["Moment"]) -> list[Callable[[], object]]:
    """A search for each moment: in its quickest way, on all takes as one series that is ready in memory."""
    import numpy as np
    from dtaidistance import dtw
    from dtaidistance.subsequence.dtw import subsequence_alignment

    from mocap_search.body import to_body
    from mocap_search.features import descriptor
    from mocap_search.library import current_snapshot
    from mocap_search.store.columns import DESCRIPTOR

    from .queries import SECONDS

    if dtw.dtw_cc is None:
        raise SystemExit("dtaidistance is installed without its C code. Install it again, from a wheel.")

    def numbers(rows: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(descriptor.values_of(rows)[:, :_PEER_COLUMNS], np.float64)

    def best_ends(query: np.ndarray) -> np.ndarray:
        return np.argpartition(subsequence_alignment(query, series, use_c=True).matching_function(), _HITS)[:_HITS]

    snapshot, rows = current_snapshot(library), SECONDS * 24 // descriptor.STEP
    series = np.concatenate([*map(numbers, snapshot.arrays(DESCRIPTOR, range(len(snapshot.takes))))])
    searches = []
    for take, start in moments:
        body = to_body(take)
        first = body.frame(start) // descriptor.STEP
        searches.append(partial(best_ends, numbers(descriptor.describe(body)[first : first + rows])))
    return searches


def search_in_turns(folder: str, index: str, data: str, count: int, seed: int, kinds: list[str]) -> dict[str, list]:
    """Seconds of a query of each kind by turns, and now and then of dtaidistance's, so that all share any drift."""
    from mocap_search import Library, MocapError

    from .queries import Queries

    def ask(make: Callable[[], object]) -> None:
        with suppress(MocapError):
            library.search(make(), limit=_HITS)

    library, queries = Library(folder, index=index), Queries(Path(data), count, seed)
    theirs, ours = _dtaidistance(library, queries.moments), {kind: queries.of(kind) for kind in kinds}
    seconds: dict[str, list] = {name: [] for name in (*kinds, "dtaidistance")}
    for number, search in enumerate(theirs):
        for kind, own in ours.items():
            seconds[kind].append(_timed(ask, own[number]))
        if not number % _TURNS_A_PEER_QUERY:
            seconds["dtaidistance"].append(_timed(search))
    return {name: each[1:] for name, each in seconds.items()}


def search(folder: str, index: str, data: str, count: int, seed: int, kinds: list[str]) -> dict[str, dict]:
    """One session with an open library: each kind's queries once, and the peak memory so far."""
    from mocap_search import Library, MocapError

    from .queries import Queries

    def ask(make: Callable[[], object]) -> None:
        found.append([])
        with suppress(MocapError):  # A random drawing may not be understood. The table counts those with hits.
            found[-1] = [f"{hit.file} {hit.start:.2f} {hit.end:.2f}" for hit in library.search(make(), limit=_HITS)]

    library, queries, answers = Library(folder, index=index), Queries(Path(data), count, seed), {}
    for kind in kinds:
        found: list[list[str]] = []
        _, *seconds = [_timed(ask, make) for make in queries.of(kind)]
        peak = megabytes(resource.getrusage(resource.RUSAGE_SELF))
        answers[kind] = {"seconds": seconds, "hits": found[1:], "megabytes": peak}
    return answers


def first_query(folder: str, index: str, data: str, kind: str) -> int:
    """All that a script does that starts, reads its query and searches once. The kind `info` only opens the library."""
    from mocap_search import Library

    from .first_queries import first_of

    library = Library(folder, index=index)
    return library.info().takes if kind == "info" else len(library.search(first_of(kind, Path(data)), limit=_HITS))


def recall(folder: str, index: str, data: str, count: int, seed: int, part: int, parts: int) -> list[float]:
    """For each query, the share of the exhaustive hits that a hit of `best` overlaps by half of their union."""
    from mocap_search import Hit, Library

    from .queries import Queries

    def same(one: Hit, other: Hit) -> bool:
        shared = min(one.end, other.end) - max(one.start, other.start)
        union = max(one.end, other.end) - min(one.start, other.start)
        return (one.file, one.take) == (other.file, other.take) and shared >= union / 2

    library, shares = Library(folder, index=index), []
    for make in Queries(Path(data), count, seed).of("best")[1:][part::parts]:
        found, truth = (library.search(make(exhaustive=exhaustive), limit=_HITS) for exhaustive in (False, True))
        shares.append(sum(any(same(hit, wanted) for hit in found) for wanted in truth) / len(truth))
    return shares


if __name__ == "__main__":
    name, question, answer = sys.argv[1:]
    Path(answer).write_text(json.dumps(globals()[name](**json.loads(Path(question).read_text()))))
    exit_at_once()
