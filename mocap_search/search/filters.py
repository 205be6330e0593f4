"""Keeping only the matches that a query's filters allow."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..arrays import Bools, Floats, length
from ..body.body import RATE, Body
from ..features import faults
from ..index import tags
from ..index.catalog import Catalog
from ..index.derived import Derived
from ..index.runs import Runs, address, frame_of, take_of
from ..index.tags import Tag
from ..motion.resampling import rate_of_change, smooth
from .matching import Matches
from .patterns import effort_passes
from .queries import Query

_CENTIMETRES = 100


def _ground_speed(body: Body) -> Floats:
    # Smoothed, so that swaying on the spot is no travel.
    speeds = length(smooth(rate_of_change(body["hips"][:, :2], RATE), RATE // 4))
    stored: Floats = np.minimum(np.rint(speeds * _CENTIMETRES), 60_000)
    return stored


SPEED = Derived("speed", 1, _ground_speed, np.uint16)
FAULTS = Derived("faults", 1, lambda body: faults.pops(body) | faults.slides(body), np.uint8)


def means(catalog: Catalog, kind: Derived, matches: Matches) -> Floats:
    """The mean of a per-frame value over each match."""
    numbers, places = np.unique(take_of(matches.starts), return_inverse=True)
    sums = np.cumsum(np.concatenate([[0], *catalog.arrays(kind, numbers.tolist())]), dtype=np.float64)
    offsets = (np.cumsum(catalog.frames[numbers]) - catalog.frames[numbers])[places]
    firsts, ends = offsets + frame_of(matches.starts), offsets + frame_of(matches.ends) + 1
    averages: Floats = (sums[ends] - sums[firsts]) / (ends - firsts)
    return averages


def tagged(catalog: Catalog, chosen: Iterable[Tag]) -> Runs:
    """The frames that these tags are on."""
    bounds = []
    for tag in chosen:
        if (number := catalog.numbers.get((tag.file, tag.take))) is not None:
            take = catalog.takes[number]
            times = np.array([tag.start or 0.0, take.seconds if tag.end is None else tag.end])
            frames = np.clip(np.rint((times - take.start) * RATE), 0, take.frames - 1).astype(np.int64)
            bounds.append(address(number, frames))
    return Runs.covering(*np.array(bounds, dtype=np.int64).reshape(-1, 2).T)


def with_tags(catalog: Catalog, texts: Sequence[str], *, favourites: bool) -> Runs:
    """The frames that have every one of these tags or names, in any letter case."""
    with catalog.sidecar.reading() as connection:
        stored = tags.stored(connection)
    runs = tagged(catalog, (tag for tag in stored if tag.kind == "favourite")) if favourites else catalog.everything
    for text in texts:
        runs &= tagged(catalog, (tag for tag in stored if tag.text.casefold() == text.strip().casefold()))
    return runs


def allowed_frames(catalog: Catalog, query: Query) -> Runs:
    """What the filters that know nothing of a match's own range leave of the library."""
    folder = "/".join(part for part in query.folder.replace("\\", "/").casefold().split("/") if part not in ("", "."))
    if not (folder or query.fingers or query.tags or query.favourites):
        return catalog.everything
    fits = [
        (not folder or take.path.casefold().startswith(f"{folder}/"))
        and (not query.fingers or take.facts.get("fingers") is True)
        for take in catalog.takes
    ]
    return catalog.everything[np.array(fits, bool)] & with_tags(catalog, query.tags, favourites=query.favourites)


def _between(values: Floats, bounds: Sequence[float | None]) -> Bools:
    least, most = bounds
    return (values >= (least or 0) - 1e-6) & (values <= (np.inf if most is None else most + 1e-6))


def passing(catalog: Catalog, query: Query, matches: Matches, allowed: Runs) -> Matches:
    """The cheap tests come first, so that the others load less."""
    tests: list[tuple[object, Callable[[Matches], Bools]]] = [
        (allowed is not catalog.everything, lambda left: allowed.holds((left.starts + left.ends) // 2)),
        (query.length, lambda left: _between((left.ends - left.starts) / RATE, query.length)),
        (query.speed, lambda left: _between(means(catalog, SPEED, left) / _CENTIMETRES, query.speed)),
        (query.clean, lambda left: means(catalog, FAULTS, left) == 0),
        (query.effort, lambda left: effort_passes(catalog, query.effort, left)),
    ]
    for wanted, test in tests:
        if wanted:
            matches = matches[test(matches)]
    return matches
