"""Bring two takes of one scene to the same units and the same floor."""

from dataclasses import dataclass

_MOST_RATIO = 3.0
"""Performers whose sizes seem to differ by more than this were saved in different units."""
_CARRIED = 0.25
"""A floor that is this many leg lengths above the other's is a platform, or the partner's back."""


@dataclass(frozen=True)
class Stage:
    """Where a second performer is, measured in the first one's leg lengths."""

    size: float = 1.0
    """The length of the second's legs."""
    height: float = 0.0
    """How far the second's floor is above the first's."""


def shared_stage(legs: float, floor: float, other_legs: float, other_floor: float) -> Stage:
    """Relate two performers by their leg lengths and floors' heights, each in its own file's units."""
    if not legs / _MOST_RATIO < other_legs < legs * _MOST_RATIO:
        return Stage()
    height = (other_floor - floor) / legs
    # If the lower one is not on a floor at zero, an exporter has shifted it.
    is_carried = abs(height) > _CARRIED > abs(min(floor, other_floor)) / legs
    return Stage(other_legs / legs, height if is_carried else 0.0)
