"""Write the results as Markdown tables. A row whose sections were not run is left out."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import eq, ge, le, lt, truediv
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


def _with_and_without_blas(library: Values, kind: str) -> tuple[float, float]:
    ours, theirs = (median(library["blas"][side][kind]["seconds"]) for side in ("with", "without"))
    return ours, theirs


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
        return max(large["searching"][kind]["megabytes"] for kind in kinds), ""

    def worst(pairs: dict[str, tuple[float, float]], target: float) -> tuple[float, str]:
        """The highest of several kinds' ratios, and which are over the target."""
        kind, *others = sorted(pairs, key=lambda kind: pairs[kind][1] / pairs[kind][0])
        over = ", ".join(label(each) for each in others if pairs[each][0] > target * pairs[each][1])
        times, basis = ratio(*pairs[kind])
        return times, f"{label(kind)}: {basis}; " + (f"also over: {over}" if over else "no other is over")

    def without_blas(kinds: tuple[str, ...]) -> tuple[float, str]:
        return worst({kind: _with_and_without_blas(cmu, kind)[::-1] for kind in kinds}, 1.5)

    def same_hits() -> tuple[float, str]:
        ours, theirs = (
            [hits for each in side.values() for hits in each.get("hits", ())] for side in cmu["blas"].values()
        )
        same = sum(map(eq, ours, theirs))
        return same / len(ours), f"{same} of {len(ours)}"

    def growth() -> tuple[float, str]:
        larger = large["size"]["hours"] / cmu["size"]["hours"]
        times, basis = worst(
            {kind: (typical(large, kind), typical(cmu, kind)) for kind in large["searching"]}, larger / 2
        )
        return times / larger, basis

    def each(what: str, form: str, libraries: tuple[Values, ...], measure: Callable, *target: object) -> Iterator[_Row]:
        for library in libraries:
            yield _Row(what.format(length_of(library)), form, lambda library=library: measure(library), *target)

    times, size = "{:.1f} times", "{:,.0f} MB"
    yield from each("indexing {}, all included, against Blender's importer", times, (cmu,), indexing, ge, 15)
    yield from each("the same on the short takes of {}", times, (labelled,), indexing)
    for name, scenes in results.get("scenes", {}).items():
        what = f"indexing the FBX or glTF of {name}, against Blender's importer"
        yield _Row(what, "{:.2f} times", partial(ratio, scenes["theirs"], scenes["ours"]), ge, 0.7)
    blas_kinds = tuple(kind for kind in cmu.get("blas", {}).get("with", ()) if kind != "indexing")
    for what, chosen in (("indexing", ("indexing",)), ("`best`", ("best",)), ("the kind that loses most", blas_kinds)):
        if chosen:
            yield _Row(f"without BLAS: {what}", "{:.2f} times", partial(without_blas, chosen), le, 1.5)
    yield _Row("without BLAS: queries with the same hits", "{:.1%}", same_hits, ge, 1)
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
    for library, target in ((cmu, 12), (large, 100)):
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
    for what, kind, target in (
        ("a 3 s keypoint query", "keypoints", 5),
        ("a new sketch of three figures", "sketches", 3),
    ):
        yield from each(
            what + ", {}",
            "{:.1f} example queries",
            (cmu, large),
            lambda library, kind=kind: ratio(typical(library, kind), typical(library, "best")),
            le,
            target,
        )
    yield _Row("the most that a kind's time grows, over the library's growth", "{:.2f}", growth, le, 0.5)
    for library, target in ((cmu, 2), (large, 5)):
        first = partial(lambda target, library: worst(library["opening"], target), target)
        yield from each(
            "the slowest first query of a new process, {}, against `info`",
            "{:.2f} times",
            (library,),
            first,
            le,
            target,
        )
    hours, every = length_of(large), tuple(large.get("searching", QUICK_KINDS))
    yield _Row(f"memory to search {hours} by `best`", size, lambda: peak(("best",)), le, 500)
    yield _Row("and then by all other kinds", size, lambda: peak(every), le, 500)
    updates = {f"one take of {name}": values for name, values in results.get("long", {}).items()}
    for what, values in ({hours: large.get("indexing", {})} | updates).items():
        yield _Row(
            f"memory to index {what}, largest process",
            size,
            lambda values=values: (values["megabytes"], _time(values["seconds"])),
            le,
            1000,
        )
    indexed = (cmu, large) if "indexing" in large else (cmu,)
    yield from each("sidecar of {}, as first indexed", "{:.2f} MB an hour", indexed, sidecar, le, 12)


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
    """Every kind's median and first query in each library, and its median without BLAS."""
    libraries = [library for library in results.values() if "turns" in library and "searching" in library]
    if not libraries:
        return []
    columns: dict[str, Callable[[str], str]] = {}
    for library in libraries:
        columns[f"median, {length_of(library)}"] = lambda kind, own=library: _time(typical(own, kind))
        if "blas" in library:
            columns["without BLAS"] = lambda kind, own=library: (
                f"{truediv(*_with_and_without_blas(own, kind)[::-1]):.2f} times"
            )
    columns["slowest"] = lambda kind: _time(max(seconds_of(libraries[-1], kind)))
    for library in (each for each in libraries if "opening" in each):
        columns[f"first, {length_of(library)}"] = lambda kind, own=library: "{:.1f} times `info`".format(
            truediv(*own["opening"][kind])
        )

    def cell(column: Callable[[str], str], kind: str) -> str:
        with suppress(KeyError):
            return column(kind)
        return ""

    names = dict.fromkeys([*libraries[-1]["searching"], *libraries[-1].get("opening", ()), PEER])
    rows = [["query", *columns], ["---"] * (len(columns) + 1)]
    rows += [[label(kind), *(cell(column, kind) for column in columns.values())] for kind in names]
    return [f"| {' | '.join(row)} |" for row in rows]
