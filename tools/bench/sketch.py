"""Measure how often a sketch finds the moment that it was drawn from, from raw strokes to hits.

    python -m tools.bench.sketch LIBRARY [--index FILE] [--queries N] [--only figures boxes paths prefilter speed]

Takes, moments, viewpoints and drawing styles are random. A moment is found if one of the first ten hits is in its
file and covers half of it. Settings were chosen on seeds below 100.
"""

import time
import tracemalloc
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mocap_search import Example, Hit, Library, MocapError, Sketch
from mocap_search.arrays import length
from mocap_search.body.body import RATE, Body
from mocap_search.features.descriptor import heading
from mocap_search.library import current_snapshot, tuned_search
from mocap_search.motion.resampling import smooth
from mocap_search.queries.sketch.drawing.strokes import evenly, travelled
from mocap_search.queries.sketch.query import drawing_of
from mocap_search.retrieval.quota import Quota
from mocap_search.retrieval.tuning import DEFAULT_TUNING, Tuning
from tools.command_line import add_library, parser_for
from tools.fixtures import sketching

JUMPING_JACK = ((0.55, 1.75, 0), (1.75, 1.7, 0), (1.0, 2.15, 0), (1.75, 1.7, 0), (0.55, 1.75, 0))
Random = np.random.Generator


def takes(library: Library, random: Random) -> Iterator[tuple[str, Body]]:
    snapshot = current_snapshot(library)
    while True:
        number = int(random.choice(np.flatnonzero(snapshot.frames >= 2.5 * RATE)))
        yield snapshot.takes[number].path, snapshot.body(number)


def moment(body: Body, count: int, random: Random) -> list[int]:
    """Frames a quarter to three quarters of a second apart."""
    frames = np.append(0, np.cumsum(random.integers(6, 19, count - 1)))
    return (frames + random.integers(body.frames - frames[-1])).tolist()


def hits_of(library: Library, query: Sketch, tuning: Tuning = DEFAULT_TUNING) -> list[Hit]:
    try:
        return tuned_search([library], query, Quota(10), tuning)
    except MocapError:
        return []


def place_of(hits: list[Hit], file: str, start: float, end: float) -> int | None:
    covers = (hit.file == file and min(hit.end, end) - max(hit.start, start) >= (end - start) / 2 for hit in hits)
    return next((place for place, found in enumerate(covers) if found), None)


def report(name: str, places: list[int | None]) -> None:
    share = np.mean([place is not None for place in places])
    error, first = np.sqrt(share * (1 - share) / len(places)), places.count(0) / len(places)
    print(f"{name:24} {len(places):4} queries   first ten {share:4.0%} ± {error:3.0%}   first {first:4.0%}", flush=True)


def drawn_figures(body: Body, random: Random, wobble: float) -> tuple[Sketch, list[int], float, sketching.Style]:
    """Side by side, or on their own frames with the timing up to a third off."""
    frames, style = moment(body, 3, random), sketching.any_style(random, wobble)
    azimuth, elevation = random.uniform(0, 2 * np.pi), np.radians(random.uniform(0, 20))
    groups = sketching.figures(sketching.seen(body, frames, azimuth, elevation), style, random)
    strokes, numbers = sketching.on_paper(groups, random, in_a_row=(in_a_row := random.random() < 0.7))
    times = np.append(0, np.cumsum(np.diff(frames) * np.exp(random.uniform(-0.3, 0.3, 2)))) / RATE
    return Sketch(strokes, () if in_a_row else times[numbers]), frames, azimuth, style


def figures(library: Library, random: Random, count: int, wobble: float) -> None:
    places, angles, delays = defaultdict(list), [], []
    for _, (file, body) in zip(range(count), takes(library, random), strict=False):
        query, frames, azimuth, style = drawn_figures(body, random, wobble)
        hits = hits_of(library, query)
        place = place_of(hits, file, body.time(frames[0]), body.time(frames[-1]))
        names = (f"strokes: {style.strokes}", f"head: {style.head}", "on frames" if query.times else "side by side")
        for name in ("figures", *(f"  {name}" for name in names)):
            places[name].append(place)
        if place is not None and len((hit := hits[place]).alignment) == len(frames):
            around = np.degrees(azimuth - heading(body)[body.frame(hit.start)])
            angles.append(abs((hit.viewpoint[0] - around + 180) % 360 - 180))
            delays += [abs(at - body.time(frame)) for (_, at), frame in zip(hit.alignment, frames, strict=True)]
    for name in sorted(places, key=lambda name: (name != "figures", name)):
        report(name, places[name])
    print(f"  median error: viewpoint {np.median(angles):.0f} degrees, alignment {np.median(delays):.2f} s")


def prefilter(library: Library, random: Random) -> None:
    """Print the hits that the prefilter keeps and the time that it saves. It runs only on a large library."""
    rows = []
    for _, (_, body) in zip(range(20), takes(library, random), strict=False):
        query, began = drawn_figures(body, random, 1)[0], time.process_time()
        truth, between = hits_of(library, query, Tuning(sketch_frames=np.inf)), time.process_time()
        hits, ended = hits_of(library, query), time.process_time()
        if found := [place_of(hits, hit.file, hit.start, hit.end) is not None for hit in truth]:
            rows.append((np.mean(found), (between - began) / (ended - between)))
    kept, speeds = np.transpose(rows)
    print(f"the prefilter keeps {kept.mean():.0%} of the first ten hits, at {np.median(speeds):.1f} times the speed")


def is_jumping_jack(body: Body) -> bool:
    """Both hands go from below the belly to above the head, the feet open and close, and the upright body bounces."""
    hands = np.stack([body["wrist.L"], body["wrist.R"]])[..., 2]
    spread = length(body["ankle.L"] - body["ankle.R"])
    swing = (hands.min(axis=0) > body["head"][:, 2]).any() and (hands.max(axis=0) < body["belly"][:, 2]).any()
    upright = (body["neck"] - body["hips"])[:, 2].min() > 0.35
    return bool(swing and upright and np.ptp(spread) > 0.25 and np.ptp(body["hips"][:, 2]) > 0.08)


def boxes(library: Library, random: Random, count: int) -> None:
    """Four boxes round a body, seen from its front or side, whose width or height changes by 40 cm."""
    places, library_takes = [], takes(library, random)
    for _ in range(100 * count):
        file, body = next(library_takes)
        frames = moment(body, 4, random)
        poses = sketching.seen(body, frames, heading(body)[frames[0]] + random.choice([0, np.pi / 2]), 0)
        shapes = np.column_stack([np.ptp(poses, axis=1) + 0.1, poses[..., 1].min(axis=1)])
        if np.ptp(shapes[:, :2], axis=0).max() > 0.4:
            query = Sketch(sketching.on_paper(sketching.boxes(shapes, random), random)[0])
            places.append(place_of(hits_of(library, query), file, body.time(frames[0]), body.time(frames[-1])))
        if len(places) == count:
            break
    report("boxes", places)
    for name, shapes in (("five boxes", JUMPING_JACK), ("three boxes", JUMPING_JACK[:3])):
        queries = (Sketch(sketching.on_paper(sketching.boxes(shapes, random), random)[0]) for _ in range(10))
        right = sum(is_jumping_jack(library.body(hit)) for query in queries for hit in hits_of(library, query))
        print(f"  a jumping jack in {name}: {right}% of the first ten hits are jumping jacks")


def paths(library: Library, random: Random, count: int) -> None:
    """Stretches of 2.5 to 8 m that bend: all straight ones are alike."""
    places, library_takes = [], takes(library, random)
    for _ in range(100 * count):
        file, body = next(library_takes)
        floor = smooth(body["hips"][:, :2], RATE // 3)
        along, metres = travelled(floor), random.uniform(2.5, 8)
        start = random.uniform(0, max(along[-1] - metres, 0))
        first, last = np.searchsorted(along, [start, start + metres])
        way = floor[first : last + 1]
        if last < body.frames and length(way[-1] - way[0]) < 0.85 * metres < 0.95 * travelled(evenly(way, 14))[-1]:
            query = Sketch(sketching.floor_path(way, random))
            places.append(place_of(hits_of(library, query), file, body.time(first), body.time(last)))
        if len(places) == count:
            break
    report("paths", places)


def speed(library: Library, random: Random) -> None:
    """CPU time of a query once the library is loaded, and the memory that it takes while it runs."""
    bodies = [body for _, (_, body) in zip(range(6), takes(library, random), strict=False)]
    turn = np.array([(0, 0), (0, 2.5), (-2, 2.5)], float)
    queries = {
        "example": [Example(body, body.start, body.start + 2) for body in bodies],
        "figures": [drawn_figures(body, random, 1)[0] for body in bodies],
        "boxes": [Sketch(sketching.on_paper(sketching.boxes(JUMPING_JACK[:3], random), random)[0]) for _ in bodies],
        "path": [Sketch(sketching.floor_path(turn, random)) for _ in bodies],
    }
    medians = {}
    for name, (warming, *others) in queries.items():
        library.search(warming)
        reading, searching = [], []
        for query in others:
            began = time.process_time()
            if isinstance(query, Sketch):
                drawing_of(query)
            reading.append(time.process_time() - began)
            library.search(query)
            searching.append(time.process_time() - began - reading[-1])
        tracemalloc.start()
        library.search(warming)
        megabytes, medians[name] = tracemalloc.get_traced_memory()[1] / 1e6, np.median(searching)
        tracemalloc.stop()
        print(
            f"{name:8} reading {np.median(reading):.2f} s   searching {medians[name]:.2f} s, "
            f"{medians[name] / medians['example']:.1f} times an example   {megabytes:.0f} MB"
        )


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("--queries", type=int, default=300, help="of figures; a third as many of boxes and of paths")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--wobble", type=float, default=1.0, help="1 puts joints 3 cm off, on an adult")
    parser.add_argument("--only", nargs="+", choices=["figures", "boxes", "paths", "prefilter", "speed"])
    arguments = parser.parse_args()
    library = Library(arguments.library, index=arguments.index)
    parts = {
        "figures": lambda random: figures(library, random, arguments.queries, arguments.wobble),
        "boxes": lambda random: boxes(library, random, arguments.queries // 3),
        "paths": lambda random: paths(library, random, arguments.queries // 3),
        "prefilter": lambda random: prefilter(library, random),
        "speed": lambda random: speed(library, random),
    }
    for name in arguments.only or parts:
        parts[name](np.random.default_rng(arguments.seed))


if __name__ == "__main__":
    main()
