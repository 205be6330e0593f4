"""What the planner is given, and what it returns. Points are in the rig's world space, Z up."""

from dataclasses import dataclass

from ..arrays import Floats
from ..errors import MocapError
from ..queries import Hit
from ..retarget import Clip, Rig

CONTACTS = ("NONE", "SEAT", "HAND.L", "HAND.R")


@dataclass(frozen=True, eq=False)
class Spot:
    """Hold a beat's mark: where to stand, the middle of a seat's surface, or what a hand grips."""

    point: Floats
    """(3,)"""
    heading: float | None = None
    """Radians about Z to stand or sit facing, where 0 is -Y. None leaves it open. A hand's mark has no use for it."""
    name: str = ""
    """What messages call it."""


@dataclass(frozen=True, eq=False)
class Beat:
    """Say one thing that the character does."""

    words: str = ""
    hit: Hit | None = None
    """A range to play in place of what the words find. With a path, it names the gait and style."""
    path: Floats | None = None
    """(points, 3): a line on the ground, followed from its first point."""
    mark: Spot | None = None
    contact: str = "NONE"
    """One of `CONTACTS`: what meets the mark."""
    seconds: float = 0.0
    """How long the action or the path takes, without the walk to it; 0 for its own pace."""
    speed: float = 0.0
    """Along the path, in the world's units a second; 0 for the gait's own."""
    mirror: bool = False
    hold: float = 0.0
    """Seconds to stay in the last pose."""
    match: int = 0
    """Which of the fitting takes to use, from 0 for the best. Past the last, it starts again."""
    kept: Hit | None = None
    """The `Acted.take` of the last build. If it is still in the library it is used again, whatever `match` is."""


@dataclass(frozen=True, eq=False)
class Stage:
    """Hold the character and the set."""

    rig: Rig
    """Fitted with no source."""
    fps: float
    before: Clip | None = None
    """What the rig does up to the shot's first frame; None if it is at rest."""
    is_animated: bool = False
    """`before` is animation to continue from. If not, a shot that opens with a path starts on its first point."""
    ground: Floats | None = None
    """(triangles, 3, 3): a surface that sets the feet's heights."""
    props: tuple[Floats, ...] = ()
    """The things to walk around and not to stand in, each as points (n, 3), such as the corners of its box."""
    root_motion: str = "AUTO"
    """AUTO, ROOT or HIPS, as for `retarget.Placement`."""


@dataclass(frozen=True, eq=False)
class Acted:
    """Hold one beat's motion, with the walk that leads to it. Frames count from the clip's first."""

    clip: Clip
    """Placed, joined and with root motion. Its first frame is also the last one of the beat before."""
    start: int
    """The frame of the shot at which it begins, from 0."""
    take: Hit
    """The match that was chosen, to give as `Beat.kept` in the next build."""
    ranges: tuple[tuple[int, Hit], ...]
    """Each range of the library that plays, with the frame at which it begins."""
    arrival: int = 0
    """The frame at which the walk to the mark or path ends, and the beat's own motion begins."""
    touch: int | None = None
    """The frame at which the hips meet the seat, or the hand its mark."""
    grab: int | None = None
    """The frame from which the beat's hand holds what is at its mark."""
    releases: tuple[tuple[str, int], ...] = ()
    """Each hand (HAND.L or HAND.R) that lets go of what it holds, and the frame."""


@dataclass(frozen=True, eq=False)
class Failure:
    """Say which beat cannot be done, and why."""

    beat: int
    """From 0."""
    message: str
    """The cause and the remedy, in whole sentences that do not name the beat."""
    nearest: Beat | None = None
    """The nearest beat that can be done, if there is one. It differs in its words, speed, seconds or contact."""
    offer: str = ""
    """What choosing that does, as a button's label, such as "Walk Instead"."""


class Impossible(MocapError):
    """Raised inside the planner for the beat at hand, and returned as a `Failure`."""

    def __init__(self, message: str, nearest: Beat | None = None, offer: str = "") -> None:
        super().__init__(message)
        self.nearest, self.offer = nearest, offer


@dataclass(frozen=True, eq=False)
class Shot:
    """Hold the motion of every beat, or else a failure."""

    beats: tuple[Acted, ...] = ()
    failure: Failure | None = None
    notes: tuple[tuple[int, str], ...] = ()
    """Warnings for the user, each with its beat's number from 0."""
