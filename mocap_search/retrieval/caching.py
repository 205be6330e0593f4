"""Caching what is prepared from a query, for as long as that query exists."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def cached_on_first(function: F) -> F:
    """Store a function's results on its first argument, by its other arguments, which are positional and hashable.

    Unlike with `lru_cache`, concurrent searches do not evict each other's results, and no query is kept alive.
    """

    @wraps(function)
    def cached(owner: object, *arguments: object) -> Any:
        results = vars(owner).setdefault(f"{function.__module__}.{function.__qualname__}", {})
        if arguments not in results:
            results[arguments] = function(owner, *arguments)
        return results[arguments]

    return cast(F, cached)
