"""Write the results as Markdown tables. A row whose sections were not run is left out."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from operator import ge, le, lt
from statistics import median

from .sections import QUICK_KINDS, Values

PEER = "dtaidistance"
_METHODS = ("best", "fuzzy", "keyframes", "exact", "keys", "tree")


@dataclass(frozen=True)
class _Row:
    what: str
    form: str
    """How the figure and its target are written."""
    measure: Callable[[], tuple[float, str]]
    """The figure, and what it was worked out from."""
    meets: Callable[[float, float], bool] | None = None
    target: float = 0


def _time(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s" if seconds < 100 else f"{seconds:.0f} s"


def label(kind: str) -> str:
    return f"`{kind}`" if kind in _METHODS else kind


def length_of(library: Values) -> str:
    """With every take's last frame counted as lasting a frame, as a count of frames gives it."""
    if "size" not in library:
        return "?"
    hours = library["size"]["hours"] + library["size"]["takes"] / 24 / 3600
    return f"{hours:.1f} h" if hours < 20 else f"{hours:.0f} h"


def seconds_of(library: Values, kind: str) -> list[float]:
    """Of each query, where possible from the session that it shared with the peer."""
    return library.get("turns", {}).get(kind) or library["searching"][kind]["seconds"]


def typical(library: Values, kind: str) -> float:
    return median(seconds_of(library, kind))


def _rows(results: Values) -> Iterator[_Row]:
    labelled, cmu, large = (results.get(name, {}) for name in ("labelled", "cmu", "synthetic"))

    def indexing(library: Values) -> tuple[float, str]:
        rounds = sorted((ours / theirs, ours, theirs) for ours, theirs in library["race"]["rounds"])
        times, ours, theirs = rounds[len(rounds) // 2]
        spread = f"{rounds[0][0]:.1f} to {rounds[-1][0]:.1f} times in {len(rounds)} rounds"
        return times, f"{ours:,.0f} and {theirs:,.0f} frames a second; {spread}"

    def reading(peer: str) -> tuple[float, str]:
        ours, theirs = cmu["reading"]["us"], cmu["reading"][peer]
        return ours / theirs, f"{ours:,.0f} and {theirs:,.0f} frames a second"

    def ratio(one: float, other: float) -> tuple[float, str]:
        return one / other, f"{_time(one)} and {_time(other)}"

    def speed(library: Values, kind: str) -> tuple[float, str]:
        ours, theirs = typical(library, kind), typical(library, PEER)
        return theirs / ours, ratio(ours, theirs)[1]

    def sidecar(library: Values) -> tuple[float, str]:
        return library["size"]["megabytes"] / library["size"]["hours"], f"{library['size']['megabytes']:,.0f} MB"

    def peak(kinds: tuple[str, ...]) -> tuple[float, str]:
        sessions = [large["searching"][kind] for kind in kinds]
        building = max(each["first_use"]["megabytes"] for each in sessions)
        return max(each["megabytes"] for each in sessions), f"{building:.0f} MB on a first use"

    def each(what: str, form: str, libraries: tuple[Values, ...], measure: Callable, *target: object) -> Iterator[_Row]:
        for library in libraries:
            yield _Row(what.format(length_of(library)), form, lambda library=library: measure(library), *target)

    times, size = "{:.1f} times", "{:,.0f} MB"
    yield from each("indexing {}, all included, against Blender's importer", times, (cmu,), indexing, ge, 12)
    yield from each("the same on the short takes of {}", times, (labelled,), indexing)
    yield _Row("reading alone, on one core, against Blender's importer", times, lambda: reading("blender"))
    yield _Row("reading alone, against upc-pymotion", times, lambda: reading("pymotion"))
    yield from each(
        "an update of {} with nothing changed, against the first",
        "{:.2%}",
        (cmu, large),
        lambda library: ratio(library["indexing"]["idle_seconds"], library["indexing"]["seconds"]),
        lt,
        0.01,
    )
    against = "{}, median, {{}}, against dtaidistance".format
    for library, target in ((cmu, 8), (large, 50)):
        yield from each(against("`best`"), times, (library,), lambda library: speed(library, "best"), ge, target)
    yield from each(
        "`best`, slowest, {}",
        "{:.1f} medians",
        (large,),
        lambda library: ratio(max(seconds_of(library, "best")), typical(library, "best")),
        le,
        3,
    )
    yield from each(
        "its recall of the exhaustive top 20, {}",
        "{:.3f}",
        (cmu, large),
        lambda library: (library["recall"]["mean"], f"the least is {library['recall']['least']:.2f}"),
        ge,
        0.95,
    )
    for kind in QUICK_KINDS[1:]:
        yield from each(against(label(kind)), times, (large,), lambda library, kind=kind: speed(library, kind), ge, 25)
    yield from each(
        "a 3 s keypoint query, {}",
        "{:.1f} example queries",
        (cmu, large),
        lambda library: ratio(typical(library, "keypoints"), typical(library, "best")),
        le,
        5,
    )
    yield from each(
        "starting Python, opening {} and the first query",
        "{:.2f} dtaidistance queries",
        (large,),
        lambda library: ratio(library["opening"]["seconds"], library["opening"]["peer_seconds"]),
        lt,
        1,
    )
    hours, others = length_of(large), tuple(large.get("searching", QUICK_KINDS))
    yield _Row(f"memory to search {hours} by `best`", size, lambda: peak(("best",)), le, 600)
    yield _Row("and then by `fuzzy`, `keyframes`, patterns and words", size, lambda: peak(QUICK_KINDS), le, 600)
    if set(others) - set(QUICK_KINDS):
        yield _Row("and then by all other kinds", size, lambda: peak(others), le, 600)
    for what, name in ((hours, "synthetic"), ("one take of an hour at 120 Hz", "long")):
        yield _Row(
            f"memory to index {what}, largest process",
            size,
            lambda name=name: (results[name]["indexing"]["megabytes"], _time(results[name]["indexing"]["seconds"])),
            le,
            1000,
        )
    yield from each("sidecar of {}, as first indexed", "{:.1f} MB an hour", (cmu, large), sidecar, le, 15)


def targets(results: Values) -> list[str]:
    lines = ["| what | target | result | from | met |", "|---|---|---|---|---|"]
    for row in _rows(results):
        with suppress(KeyError):
            figure, basis = row.measure()
            bound = {ge: "at least", le: "at most", lt: "under"}.get(row.meets)
            target = f"{bound} {row.target:.0%}" if "%" in row.form else f"{bound} {row.target:,g}" if bound else ""
            verdict = "" if row.meets is None else "yes" if row.meets(figure, row.target) else "**no**"
            lines.append(f"| {row.what} | {target} | {row.form.format(figure)} | {basis} | {verdict} |")
    return lines


def kinds(results: Values) -> list[str]:
    """Every kind's median in each library, and the rest of its costs in the largest."""
    libraries = [library for library in results.values() if "turns" in library and "searching" in library]
    if not libraries:
        return []
    last = libraries[-1]
    headings = ["query", *(f"median, {length_of(library)}" for library in libraries)]
    headings += ["slowest", "first of a session", "added by first use", "with hits"]
    rows = [headings, ["---"] * len(headings)]
    for kind, session in last["searching"].items():
        totals = [each["first"] + sum(each["seconds"]) for each in (session["first_use"], session)]
        rows.append(
            [
                label(kind),
                *(_time(typical(library, kind)) for library in libraries),
                _time(max(seconds_of(last, kind))),
                _time(session["first"]),
                f"{max(totals[0] - totals[1], 0):.0f} s",
                f"{sum(map(bool, session['hits']))} of {len(session['hits'])}",
            ]
        )
    rows.append([PEER, *(_time(typical(library, PEER)) for library in libraries), *[""] * 4])
    return [f"| {' | '.join(row)} |" for row in rows]
