"""Record the hits of a broad set of queries, and compare two records. It shows whether a change moved any hit.

python -m tools.bench.record_hits index CMU_FOLDER SIDECAR       index some of the labelled CMU takes, once
python -m tools.bench.record_hits record CMU_FOLDER SIDECAR OUT  search a copy of that sidecar
python -m tools.bench.record_hits compare OLD NEW                list the differences, and fail if there are any

It uses only the public interface. To record another release, put that on PYTHONPATH and run this file by its path.
The example motions come from the sidecar, so a change in how files become bodies does not show here.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mocap_search as ms

_EVERY = 2
"""One take of so many is indexed. That is enough motion for the prefilters to run."""
_METHODS = ("best", "exact", "fuzzy", "keyframes", "keys", "tree")
_HEAD = [(0.1 * np.cos(turn), 1.62 + 0.1 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 13)]
_KICK = [
    _HEAD,
    [(0, 1.5), (0, 1.2), (0.05, 0.9)],
    [(0, 1.45), (-0.2, 1.2), (-0.25, 0.95)],
    [(0, 1.45), (0.2, 1.22), (0.4, 1.35)],
    [(0.05, 0.9), (0.08, 0.47), (0.03, 0.05)],
    [(0.05, 0.9), (0.47, 0.92), (0.88, 0.85)],
]
_BOXES = [[(x, 0), (x + 0.6, 0), (x + 0.6, top), (x, top), (x, 0)] for x, top in ((0, 1.8), (1, 1.0), (2, 1.8))]
_ARC = [[(2 * np.cos(turn), 2 * np.sin(turn)) for turn in np.linspace(0, 2, 30)]]


def index(cmu: Path, sidecar: Path) -> None:
    """Copies the takes into a folder beside `sidecar`, in two subfolders."""
    for number, file in enumerate(sorted((cmu / "labelled").glob("*.bvh"))[::_EVERY]):
        folder = sidecar.with_name("takes") / "ab"[number % 2]
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder)
    library = ms.Library(sidecar.with_name("takes"), index=sidecar)
    library.update(jobs=1)
    for word in ("kick", "jump"):
        hits = library.search(ms.Words(word), limit=3, per_take=1)
        library.templates.save(word, ms.Template([library.example(hit) for hit in hits]))
        library.tags.add([ms.Tag(hit.file, hit.take, f"my{word}", hit.start, hit.end) for hit in hits])
    for method in ("keys", "tree"):  # These store what they build on first use.
        library.search(replace(library.example(hits[0]), method=method))


def queries(library: ms.Library, cmu: Path) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each query's name, the query, and the options of its search."""
    words = ("kick", "walk", "sit down", "punch", "jump")
    found = {word: library.search(ms.Words(word), limit=4, per_take=1) for word in words}
    examples = {word: [library.example(hit) for hit in hits] for word, hits in found.items()}
    kick, walk = examples["kick"][0], examples["walk"][0]
    times = np.linspace(kick.start, kick.end, 5)[1:-1].tolist()
    features = ["foot_raised.R", "foot_raised.L", "knee_bent.R"]
    keypoints = [ms.read_video(cmu / "benchmark" / "keypoints" / f"{number:03}.json") for number in (0, 40)]
    bases = {
        "example": kick,
        "poses": ms.Poses(kick.motion, times),
        "pattern": ms.Pattern("support: both air both"),
        "template": ms.Template(examples["punch"][:3]),
        "words": ms.Words("walk then turn left"),
        "video": ms.Video(keypoints[0]),
        "sketch": ms.Sketch(_KICK),
        "group": ms.InGroup((1,)),
        "browse": ms.Browse(),
    }
    options: dict[str, dict[str, Any]] = {
        "plain": {},
        "unmirrored": {"mirror": False},
        "folder": {"folder": "a"},
        "tags": {"tags": ["mykick"]},
        "limits": {"length": (0.8, 4), "speed": (0.3, None), "clean": True},
        "effort and words": {"effort": "sudden", "words": "not sit"},
        "marks": {"right": examples["kick"][1:2], "wrong": [walk]},
    }
    for name, base in bases.items():
        for option, fields in options.items():
            yield f"{name}, {option}", replace(base, **fields), {}
        yield f"{name}, folded", base, {"fold": True}
        yield f"{name}, many", base, {"limit": 120, "per_take": 1}
        if name != "words":
            yield f"{name}, legs", replace(base, parts=["legs"]), {}
        if name not in ("video", "sketch"):
            yield f"{name}, exhaustive", replace(base, exhaustive=True), {}
    for method in _METHODS:
        for word in words:
            yield f"{method}, {word}", replace(examples[word][0], method=method), {}
        yield f"{method}, arms", replace(examples["punch"][0], method=method, parts=["arms"]), {"limit": 5}
    others = [
        *(replace(kick, method=method, features=features) for method in ("exact", "fuzzy", "keyframes")),
        replace(kick, method="exact", features=features, mismatches=1),
        replace(kick, method="fuzzy", steps=["not foot_raised.R", "foot_raised.R", "not foot_raised.R"]),
        replace(kick, method="keyframes", keyframes=times, stiffness=0.3),
        replace(kick, method="keys", keys=["support", "posture"]),
        ms.Poses(kick.motion, times[:1]),
        ms.Poses(kick.motion, times, stiffness=0.2),
        ms.Poses(kick.motion, times, features=features),
        ms.Template(names=["kick"]),
        ms.Template(names=["jump", "jump"], within=3),
        *map(ms.Pattern, ("foot_raised.R", "foot_raised.R then foot_raised.L", '"kick"', "sudden and strong")),
        *map(ms.Words, ("run then jump", "wave left hand", "walk not fast", "mykick", "kick or punch", "02")),
        ms.Browse(words="jump"),
        *(ms.Video(keypoints[1], method=method) for method in ("best", "fuzzy", "views")),
        ms.Sketch([*_KICK, *([(x + 2, y) for x, y in stroke] for stroke in _KICK)]),
        ms.Sketch(_BOXES, subject="boxes"),
        ms.Sketch(_ARC, subject="path"),
        ms.InGroup(()),
    ]
    for number, query in enumerate(others):
        yield f"other {number}, {type(query).__name__}", query, {}


def _jobs(library: ms.Library, cmu: Path) -> Iterator[tuple[str, Callable[[], list[Any]]]]:
    def reloaded(query: Any) -> list[ms.Hit]:
        library.searches.save("search", query)
        return library.search(library.searches.load("search"), limit=3)

    for name, query, options in queries(library, cmu):
        yield name, partial(library.search, query, **options)
        if name.endswith("marks"):
            yield f"{name}, saved", partial(reloaded, query)
    yield "groups", lambda: [group.typical for group in library.groups()]
    yield "automatic tags", library.automatic_tags


def record(cmu: Path, sidecar: Path, out: Path) -> None:
    records = {}
    with tempfile.TemporaryDirectory() as folder:
        library = ms.Library(sidecar.with_name("takes"), index=shutil.copy(sidecar, folder))
        for name, job in _jobs(library, cmu):
            began, rows = time.process_time(), list[object]()
            try:
                rows += [{key: value for key, value in asdict(hit).items() if key != "library"} for hit in job()]
            except ms.MocapError as error:
                rows.append(str(error))
            records[name] = {"seconds": time.process_time() - began, "rows": rows}
    out.write_text(json.dumps(records), encoding="utf-8")


def compare(old_file: Path, new_file: Path) -> int:
    """Prints the first difference of each query, and the processor times. Returns how many queries differ."""
    old, new = (json.loads(file.read_text(encoding="utf-8")) for file in (old_file, new_file))
    for name in old.keys() & new.keys():
        for before, after in zip(old[name]["rows"], new[name]["rows"], strict=False):
            if isinstance(before, dict) and isinstance(after, dict):
                for key in after.keys() - before.keys():
                    del after[key]  # A field that hits have gained since is no difference.
    differing = [name for name in old if name not in new or old[name]["rows"] != new[name]["rows"]]
    for name in differing:
        before, after = ([*each.get(name, {}).get("rows", []), "no more hits"] for each in (old, new))
        place = next((n for n, (a, b) in enumerate(zip(before, after, strict=False)) if a != b), 0)
        print(f"{name}, hit {place + 1}:\n  was {before[place]!s:.200}\n  is  {after[place]!s:.200}")
    seconds = [sum(each["seconds"] for each in records.values()) for records in (old, new)]
    print(f"{len(differing)} of {len(old)} queries differ. Processor time: {seconds[0]:.1f} s, now {seconds[1]:.1f} s.")
    return len(differing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands: dict[str, Callable[..., int | None]] = {"index": index, "record": record, "compare": compare}
    parser.add_argument("command", choices=commands)
    parser.add_argument("paths", type=Path, nargs="+")
    arguments = parser.parse_args()
    sys.exit(bool(commands[arguments.command](*arguments.paths)))


if __name__ == "__main__":
    main()
