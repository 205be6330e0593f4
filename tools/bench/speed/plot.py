"""Plot the time of searching and of indexing against the library's size."""

from pathlib import Path

from .sections import Values
from .tables import PEER, length_of, typical


def draw(results: Values, file: Path) -> None:
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    libraries = [library for library in results.values() if "size" in library]
    figure = Figure(figsize=(12, 5.6), layout="constrained")
    searching, indexing = figure.subplots(1, 2)
    peer = {"color": "black", "linestyle": "--"}

    def line(axes, label, sections, seconds, **style):
        measured = [library for library in libraries if all(section in library for section in sections)]
        if measured:
            hours = [library["size"]["hours"] for library in measured]
            axes.plot(hours, [*map(seconds, measured)], marker="o", markersize=3, label=label, **style)

    line(searching, PEER, ["turns"], lambda library: typical(library, PEER), **peer)
    colours = [*colormaps["tab10"].colors, "navy", "goldenrod"]
    for kind, colour in zip(libraries[-1].get("searching", ()), colours, strict=False):
        line(
            searching,
            kind,
            ["searching"],
            lambda library, kind=kind: typical(library, kind),
            color=colour,
            linewidth=3 if kind == "best" else 1.2,
        )
    if rate := results.get("cmu", {}).get("reading", {}).get("blender"):
        label = "Blender's importer alone, from a sample"
        line(indexing, label, ["indexing"], lambda library: library["indexing"]["frames"] / rate, **peer)
    line(indexing, "indexing", ["indexing"], lambda library: library["indexing"]["seconds"], linewidth=3)
    line(indexing, "the slowest first query", ["opening"], lambda library: max(library["opening"].values())[0])
    line(indexing, "an update with nothing changed", ["indexing"], lambda library: library["indexing"]["idle_seconds"])

    hours = [library["size"]["hours"] for library in libraries]
    names = [length_of(each) + "\nsynthetic" * (each is results.get("synthetic")) for each in libraries]
    for axes, title in ((searching, "A whole query, median"), (indexing, "Indexing and opening")):
        axes.set(xscale="log", yscale="log", title=title, ylabel="seconds")
        axes.set_xticks(hours, names)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    if searching.lines:
        searching.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        searching.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=5, frameon=False, fontsize=9)
    if indexing.lines:
        indexing.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False, fontsize=9)
    figure.savefig(file, dpi=100)
