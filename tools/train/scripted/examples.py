"""Choose real motion for each script to be played over, and label the result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mocap_search.arrays import Bools, Floats
from mocap_search.body.body import RATE, Body
from mocap_search.motion.gaps import spans
from tools.train import lessons
from tools.train.captions import COLUMN, LABELS, Caption, with_implied
from tools.train.lessons import FULL, TARGET_STEP, Example, Targets
from tools.train.signs import Signs

from . import gaits
from .curves import Curves
from .posing import perform
from .scripts import Script, draw_gait, draw_keys, read_scripts

_EXAMPLES = 32
"""Of a script whose weight is 1."""
_SECONDS = (2.5, 6.0)
"""The least and the most of an example. One that lasts throughout gets the mean."""
_STYLES = [label.part == "style" and label.name not in ("slow", "fast") for label in LABELS.values()]


@dataclass(frozen=True)
class _Kind:
    """A kind of real motion that scripts are played over."""

    label: str | None
    wordings: tuple[str, ...]
    """How a script's caption says that it is done so."""
    least_seconds: float
    travels: bool


KINDS = {
    "stand": _Kind(None, ("{}", "{} standing"), 2.0, False),
    "idle": _Kind("stand", ("{} idle", "stand {}"), 2.0, False),
    "sit": _Kind("sit", ("{} seated", "sit and {}"), 2.0, False),
    "walk": _Kind("walk", ("{} walk", "{} walking along"), 1.8, True),
    "run": _Kind("run", ("{} run", "{} jog"), 1.0, True),
}


def _plain_frames(signs: Signs, targets: Targets) -> dict[str, Bools]:
    """For each kind, the frames that show it with nothing else going on."""
    styled = (targets[:, _STYLES] > 0).any(axis=1)
    plain = ~styled & (signs.hands_raised.max(axis=1) < -0.15) & (signs.upright > 0.88)
    standing = (signs.height > 0.8) & (signs.speed < 0.25) & (signs.hands_busy < 0.7) & (signs.feet_apart < 0.07)
    standing &= signs.thighs.max(axis=1) < -0.9
    ahead = plain & (signs.forward > 0.4) & (signs.sideways < 0.4) & (signs.turned < 1.0) & (signs.height > 0.7)
    return {
        "stand": plain & standing,
        "idle": plain & standing,
        "sit": (targets[:, COLUMN["sit"]] == FULL) & (signs.height > 0.35) & (np.abs(signs.rising) < 0.05) & plain,
        "walk": ahead & signs.walking & (signs.hands_raised.max(axis=1) < -0.3) & (np.abs(signs.climbing) < 0.05),
        "run": (signs.forward > 1.2)
        & (signs.turned < 1.2)
        & (targets[:, COLUMN["run"]] == FULL)
        & ~styled
        & (targets[:, COLUMN["jump"]] <= 0),
    }


def _stretches(real: Sequence[Example]) -> dict[str, tuple[list[tuple[Body, int]], Floats]]:
    """For each kind, its stretches with their performers, and their chances. A performer with many counts for less."""
    found: dict[str, list[tuple[Body, int]]] = {name: [] for name in KINDS}
    for each in real:
        for name, frames in _plain_frames(each.signs, each.targets).items():
            long = (run for run in spans(frames) if run.stop - run.start >= KINDS[name].least_seconds * RATE)
            found[name] += [(each.body.cut(run.start, run.stop - 1), each.performer) for run in long]
    chances = {}
    for name, stretches in found.items():
        counts = Counter(who for _, who in stretches)
        chances[name] = np.array([counts[who] ** -0.6 * min(body.frames, 3 * RATE) for body, who in stretches])
    return {name: (found[name], chances[name] / chances[name].sum()) for name in KINDS}


def _example(script: Script, kind: _Kind, under: Body, performer: int, random: Generator) -> Example:
    keys, gait = draw_keys(script, random), draw_gait(script, random) if kind.travels else {}
    seconds = np.mean(_SECONDS) if script.keys.endswith("]") else np.clip(sum(key[0] for key in keys) + 1.4, *_SECONDS)
    under = gaits.retimed(under, gait, random) if gait else under
    count = int(min(seconds * RATE, under.frames if kind.travels else np.inf)) // TARGET_STEP * TARGET_STEP
    # A stretch that is too short plays backwards from its end.
    frames = random.integers(max(under.frames - count, 0) + 1) + np.arange(count)
    frames = under.frames - 1 - np.abs(frames % (2 * under.frames - 2) - under.frames + 1)
    curves = Curves(keys, count, random)
    body = perform(Body(under.positions[frames], under.facings[frames]), curves, gait)

    beneath = (kind.label,) if kind.label else ()
    texts = (*script.texts, *(wording.format(text) for text in script.texts for wording in kind.wordings))
    signs = Signs(body)
    held = [(script.labels, tuple(curves.seconds[curves.during][[0, -1]])), (beneath, (0, np.inf))]
    targets = lessons.teach(signs, curves.seconds, [Caption((), with_implied(x), y) for x, y in held], {})
    targets[:, [COLUMN[name] for name in script.unsure]] = 0
    targets[:, COLUMN["normal walk"]] = -FULL // 2
    captions = [(Caption(texts, with_implied(script.labels + beneath)), curves.during)] if script.labels else []
    return Example(script.texts[0], body, signs, targets, captions, performer)


def scripted_examples(real: Sequence[Example], random: Generator) -> Iterator[Example]:
    """Each belongs to the performer of the take under it, and is held out with them."""
    stretches = _stretches(real)
    for script in read_scripts():
        for number in range(round(script.weight * _EXAMPLES)):
            kind = script.over[number % len(script.over)]
            candidates, chances = stretches[kind]
            yield _example(script, KINDS[kind], *candidates[random.choice(len(chances), p=chances)], random)
