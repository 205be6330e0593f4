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

from . import gestures, lessons, scripts
from .captions import COLUMN, LABELS, Caption, read_captions, with_implied
from .lessons import FULL, Targets
from .performers import DOUBLE_SPEED, performer
from .signs import Signs, near

TARGET_STEP = 4
"""Frames to a row of targets. Every take is padded to a multiple of it."""
_FEWEST_FRAMES = 10
_SCRIPT_FRAMES = 4 * RATE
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


@dataclass(frozen=True, eq=False)
class _Example:
    name: str
    body: Body
    targets: Targets
    captions: list[tuple[Caption, Bools]]
    """Each with its frames."""
    performer: int
    carriers: dict[str, Bools]
    """The frames over which each kind of script may be played."""


def cmu_takes(cmu: Path) -> list[Path]:
    """All of `labelled`, and those of `more` whose description says something, which have a caption for that reason."""
    described = {take for source, take in read_captions() if source == "cmu"}
    more = [path for path in sorted((cmu / "more").glob("*.bvh")) if path.name in described]
    return sorted((cmu / "labelled").glob("*.bvh")) + more


def bodies(paths: list[Path]) -> Iterator[Body]:
    return (to_body(formats.read(path)[0]) for path in paths)


def _example(name: str, body: Body, captions: Sequence[Caption], who: int, marked: Labels | None) -> Iterator[_Example]:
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
    upright = (signs.height > 0.8) & (signs.upright > 0.9)
    styled = (targets[:, [label.part == "style" for label in LABELS.values()]] > 0).any(axis=1)
    carriers = {
        "standing": upright & (signs.speed < 0.8) & (signs.hands_busy < 0.9),
        "walking": upright & signs.walking & ~styled & (signs.forward > 0.3) & (signs.hands_raised.max(axis=1) < -0.3),
    }
    spans = [(caption, during([caption.span or (0, np.inf)])) for caption in captions]
    yield _Example(name, body, targets, spans, who, carriers)


def real_examples(cmu: Path, sets: Path | None, captions: Captions) -> Iterator[_Example]:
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


def _scripted_examples(real: list[_Example], random: np.random.Generator) -> Iterator[_Example]:
    """Each belongs to the performer of the take under it, and is held out with them."""
    reach, whose = _SCRIPT_FRAMES // 2, [each.performer for each in real]
    places = {}
    for kind, margin in (("standing", reach), ("walking", reach // 2)):
        middles = [
            np.flatnonzero(~near(np.pad(~each.carriers[kind], 1, constant_values=1), margin / RATE)) - 1
            for each in real
        ]
        chances = np.array([len(frames) ** 0.3 for frames in middles])
        chances /= np.bincount(whose, chances)[whose] ** 0.6 + 1e-9
        places[kind] = middles, chances / chances.sum()
    parts = np.array([label.part for label in LABELS.values()])
    for script in scripts.SCRIPTS:
        names = with_implied(script.labels)
        own = np.isin(list(LABELS), list(names))
        for _ in range(script.count):
            kind = "walking" if random.random() < script.walking else "standing"
            middles, chances = places[kind]
            number = random.choice(len(real), p=chances)
            under, middle = real[number], random.choice(middles[number])
            first = max(middle - reach, 0)
            swing = gestures.swinging(under.body.cut(first, min(middle + reach, under.body.frames - 1)))
            elapsed = np.cumsum(1 / script.pace(random.uniform, swing))
            times = elapsed[middle - first] + np.arange(-reach, reach)
            frames = first + np.interp(
                times[(elapsed[0] <= times) & (times <= elapsed[-1])], elapsed, range(len(swing))
            )
            frames = frames[: len(frames) - len(frames) % TARGET_STEP]
            body = Body(interpolate(under.body.positions, frames), under.body.facings[frames.astype(int)])
            body, during = gestures.perform(
                script.keys(random.uniform), body, random.uniform, script.gait(random.uniform, gestures.swinging(body))
            )
            # The legs go on as they did. Of other labels a script says little: it may well look like one of them.
            below = under.targets[frames.astype(int)]
            targets = np.where(parts == "legs", below // 2, np.where(below < 0, -3, 0)).astype(np.int8)
            targets[:, [COLUMN[name] for name in script.unsure]] = 0
            targets[:, own] = np.where(during, FULL, np.where(near(during, 0.3), 0, -FULL))[:, None]
            yield _Example("", body, targets, [], under.performer, {})


def gather(real: list[_Example], seed: int) -> Corpus:
    examples = [*real, *_scripted_examples(real, np.random.default_rng(seed))]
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
