"""The query that Live search would run now."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from ..runtime.jobs import Job
from ..runtime.session import Search
from ..runtime.steps import Steps


@dataclass(frozen=True)
class LiveQuery:
    """A query that has not been built yet, and a key to tell whether it has changed."""

    key: Hashable
    """Changes whenever the hits could."""
    ask: Callable[[Job], Steps[Search]]
    is_costly: bool = False
    """If true, it runs only once the user is idle."""
    is_ready: bool = True
    """False until the frames that it needs have been read."""
