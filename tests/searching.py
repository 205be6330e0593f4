"""Searching below the public interface."""

from mocap_search.library import current_snapshot, tuned_search
from mocap_search.retrieval.quota import Quota
from mocap_search.retrieval.tuning import DEFAULT_TUNING


def search(library, query, tuning, limit=20, per_take=3, **options):
    """`Library.search` with other budgets."""
    return tuned_search([library], query, Quota(limit, per_take), tuning, **options)


def context_of(library, tuning=DEFAULT_TUNING, **quota):
    return library._open.context(current_snapshot(library), Quota(**quota), tuning)
