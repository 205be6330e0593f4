"""The whole library at three rows a second: the only descriptors that stay in memory."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..features.descriptor import COARSE_STEP, Rows
from .catalog import Catalog
from .derived import learnt
from .runs import frame_of, take_of


@dataclass(frozen=True, eq=False)
class Coarse:
    rows: Rows
    """Descriptor and code, of all takes end to end."""
    offsets: Ints
    """Take n has the rows from `offsets[n]` to before `offsets[n + 1]`."""

    def places(self, addresses: Ints) -> Ints:
        """The numbers of the rows that hold these frames."""
        return self.offsets[take_of(addresses)] + frame_of(addresses) // COARSE_STEP

    def at(self, addresses: Ints) -> Rows:
        return self.rows.take(self.places(addresses), axis=0)


def coarse_of(catalog: Catalog) -> Coarse:
    kind = learnt().coarse
    return catalog.kept(
        kind, lambda: Coarse(catalog.column(kind), np.append(0, np.cumsum(-(-catalog.frames // kind.step))))
    )
