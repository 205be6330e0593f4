"""The takes that may be learnt from, as arrays: CMU's described takes, the other sets, and scripted examples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mocap_search import Browse, Library, formats
from mocap_search.arrays import Bools, Floats, Ints
from mocap_search.body import Body, to_body
from mocap_search.body.body import RATE
from mocap_search.features import descriptor
from mocap_search.motion.resampling import interpolate
from tools.bench.scoring import read_labels

from . import lessons
from .captions import Caption, read_captions
from .lessons import TARGET_STEP, Example, Targets
from .performers import DOUBLE_SPEED, performer
from .scripted.examples import scripted_examples
from .signs import Signs

_FEWEST_FRAMES = 10
_FIRST_SET = 1000
"""The performer number of the first set that is not CMU's. Each set counts as one performer."""
Labels = dict[str, dict[str, list[tuple[float, float]]]]
Captions = Mapping[tuple[str, str], Sequence[Caption]]


@dataclass(frozen=True, eq=False)
class Corpus:
    """Takes end to end, at the speed of life."""

    values: Floats
    """The descriptor of every frame."""
    motion: Floats
    """Each frame's joints, and then its facings."""
    targets: Targets
    """A row for every `TARGET_STEP` frames, as in `captioned`."""
    captioned: Ints
    """(rows, 3): the places in `captions` of the take's caption, a range's, and HumanML3D's; -1 for none."""
    captions: list[Caption]
    names: list[str]
    lengths: Ints
    performers: Ints
    scripted: Bools


def cmu_takes(cmu: Path) -> list[Path]:
    """All of `labelled`, and those of `more` whose description says something, which have a caption for that reason."""
    described = {take for source, take in read_captions() if source == "cmu"}
    more = [path for path in sorted((cmu / "more").glob("*.bvh")) if path.name in described]
    return sorted((cmu / "labelled").glob("*.bvh")) + more


def bodies(paths: list[Path]) -> Iterator[Body]:
    return (to_body(formats.read(path)[0]) for path in paths)


def _example(name: str, body: Body, captions: Sequence[Caption], who: int, marked: Labels | None) -> Iterator[Example]:
    frames = np.arange(0, body.frames - 0.9, 0.5 if who in DOUBLE_SPEED else 1.0)
    if len(frames) < _FEWEST_FRAMES:
        return
    frames = np.pad(frames, (0, -len(frames) % TARGET_STEP), mode="edge")
    seconds = body.start + frames / RATE

    def during(spans: Sequence[tuple[float, float]]) -> Bools:
        return np.any([(start <= seconds) & (seconds <= end) for start, end in (*spans, (1, 0))], axis=0)

    body = Body(interpolate(body.positions, frames), interpolate(body.facings, frames))
    signs = Signs(body)
    targets = lessons.teach(signs, seconds, captions, {k: during(v.get(name, ())) for k, v in (marked or {}).items()})
    spans = [(caption, during([caption.span or (0, np.inf)])) for caption in captions]
    yield Example(name, body, signs, targets, spans, who)


def real_examples(cmu: Path, sets: Path | None, captions: Captions) -> Iterator[Example]:
    """`sets` has a folder for each other set. They are indexed, since reading FBX and glTF is slow."""
    labels, paths = read_labels(cmu / "benchmark" / "labels.csv"), cmu_takes(cmu)
    for path, body in zip(paths, bodies(paths), strict=True):
        marked = labels if path.parent.name == "labelled" else None
        yield from _example(path.name, body, captions.get(("cmu", path.name), ()), performer(path.name), marked)
    for who, source in enumerate(sorted({source for source, _ in captions} - {"cmu"}) if sets else (), _FIRST_SET):
        library = Library(sets / source)
        library.update()
        for hit in sorted(library.search(Browse(), limit=10**6, per_take=1), key=lambda hit: (hit.file, hit.take)):
            if own := captions.get((source, f"{hit.file}#{hit.take}")) or captions.get((source, hit.file)):
                body = library.body(replace(hit, start=0, end=1e6))
                yield from _example(f"{source}/{hit.file}#{hit.take}", body, own, who, None)


def gather(real: list[Example], seed: int) -> Corpus:
    examples = [*real, *scripted_examples(real, np.random.default_rng(seed))]
    places: dict[Caption, int] = {}
    captioned = [np.full((each.body.frames, 3), -1) for each in examples]
    for each, rows in zip(examples, captioned, strict=True):
        for caption, frames in each.captions:
            rows[frames, 2 if not caption.labels else int(bool(caption.span))] = places.setdefault(caption, len(places))
    middle = slice(TARGET_STEP // 2, None, TARGET_STEP)
    return Corpus(
        np.concatenate([descriptor.values_of(descriptor.describe_frames(each.body)) for each in examples]),
        np.concatenate([np.hstack([each.body.positions, each.body.facings], dtype=np.float32) for each in examples]),
        np.concatenate([each.targets[middle] for each in examples]),
        np.concatenate([rows[middle] for rows in captioned]),
        list(places),
        [each.name for each in examples],
        np.array([each.body.frames for each in examples]),
        np.array([each.performer for each in examples]),
        np.arange(len(examples)) >= len(real),
    )
