"""Method `best`: it asks nothing of a range but likeness, so it proposes the shortlist of all that may be searched."""

from collections.abc import Iterator

from ..index.catalog import Catalog
from ..index.runs import Runs
from .demand import Demand
from .scope import searched_frames
from .shortlist import shortlist
from .target import Target


def propose(catalog: Catalog, target: Target, demand: Demand) -> Iterator[Runs]:
    yield shortlist(catalog, [(target, searched_frames(catalog, target))], demand)[0]
