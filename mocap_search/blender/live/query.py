"""What Live would ask just now."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from ..runtime.jobs import Job
from ..runtime.session import Search
from ..runtime.steps import Steps


@dataclass(frozen=True)
class LiveQuery:
    key: Hashable
    """Changes when the answer may."""
    ask: Callable[[Job], Steps[Search]]
    is_costly: bool = False
    """It is asked only once the user rests."""
    is_ready: bool = True
    """False until the frames that it needs have been read."""
