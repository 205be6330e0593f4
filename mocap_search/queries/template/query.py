"""The query that is made of several examples, or of saved templates in a row."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ... import checks
from ...body import Body
from ...errors import MocapError
from ...motion import Take
from ...retrieval.query import Query
from ..example.baak import for_each_gap
from ..example.query import Example

MOST_EXAMPLES = 50
MOST_SECONDS = 30
MOST_LINKS = 12
MOST_KEYFRAMES = 16
_MOST_PAUSE = 60


@dataclass(frozen=True)
class Template(Query):
    """Find the action that several `examples` have in common, or the saved templates in `names` one after another.

    >>> from mocap_search import starter
    >>> kicks = Template([starter.make_take("kick", seed=seed) for seed in (1, 2, 3)])
    >>> chain = Template(names=["kick", "punch"], within=1.5)
    """

    examples: Sequence[Example | Take | Body] = ()
    """Each holds the action once. `Library.example` makes one of a hit."""
    _: KW_ONLY
    names: Sequence[str] = ()
    within: float | Sequence[float] = 2.0
    """The most seconds from the end of one of `names` to the start of the next: one number, or one for each gap."""
    keyframes: Sequence[float] = ()
    """Seconds into the learnt template, in place of the keyframes that are chosen for you."""
    stiffness: float | Sequence[float] | None = None
    """From 0 to 1: one number, or one for each gap between keyframes. If it is given, no keyframe may be missing."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("names", checks.texts("names", self.names))
        self._set("examples", tuple(map(_example, checks.items("examples", self.examples))))
        self._set("within", checks.one_or_several("within", self.within, _MOST_PAUSE))
        self._set("keyframes", tuple(sorted(set(checks.numbers("keyframes", self.keyframes, 0, MOST_SECONDS)))))
        if self.stiffness is not None:
            self._set("stiffness", checks.one_or_several("stiffness", self.stiffness, 1))
        if bool(self.examples) == bool(self.names):
            raise MocapError("A template needs either 'examples' to learn from, or the 'names' of saved templates.")
        for name, most in (("examples", MOST_EXAMPLES), ("names", MOST_LINKS), ("keyframes", MOST_KEYFRAMES)):
            if (count := len(getattr(self, name))) > most:
                raise MocapError(f"A template has at most {most} {name}, and this one has {count}. Leave some out.")
        for_each_gap("within", self.within, max(len(self.names) - 1, 0), "templates")
        if len(self.names) > 1 and (self.keyframes or isinstance(self.stiffness, tuple)):
            raise MocapError("Each template of a chain has its own keyframes and gaps. Set them when you save it.")


def _example(given: object) -> Example:
    example = Example(given) if isinstance(given, Take | Body) else given
    if not isinstance(example, Example):
        raise MocapError(f"'examples' must list takes or examples, not a {type(given).__name__}.")
    start, end = example.range
    if end - start > MOST_SECONDS:
        name = example.motion.label if isinstance(example.motion, Take) else "An example"
        raise MocapError(
            f"{name} is {end - start:.0f} s long, and a template's examples are at most {MOST_SECONDS} s. "
            "Give the start and end of the action."
        )
    return example
