"""Naming groups of similar motion by their actions, such as "Walks, turning"."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...features.relational import FEATURES
from ...kernels.intervals import frame_of
from ...retrieval import filters
from ...retrieval.matches import Matches
from ...store.snapshot import Snapshot
from .. import words
from .actions import by_importance, shares_in
from .naming import numbered

_COUNTED = """walk run jog sprint turn pivot spin jump leap hop kick punch throw wave flip roll cartwheel handstand
squat lunge fall stretch twist gesture signal dance exercise dodge stumble bow start stop step"""
"""Actions that have a plural."""
_VERBS = f"""{_COUNTED} sneak tiptoe march limp skip shuffle climb hang crawl skate swim fly stand wait look sit get
kneel lie crouch duck bend lean balance pick put lift carry push pull reach raise swing open knock catch point beckon
clap cheer salute shake hug shrug nod talk argue think laugh cry touch drink eat wipe sweep clean dig chop drive play
fight block stab shoot sway dribble flap circle"""
_POSTURES = {
    "arm_lifted": ("arms out", "arms down"),
    "hand_raised": ("hands high", ""),
    "hand_forward": ("hands in front", ""),
    "hand_on_head": ("hands at the head", ""),
    "hand_on_hip": ("hands at the hips", ""),
    "hands_touching": ("hands together", ""),
    "hands_apart": ("hands apart", ""),
    "hand_fast": ("arms swinging", "arms still"),
    "elbow_bent": ("arms bent", "arms straight"),
    "knee_bent": ("knees bent", "legs straight"),
    "thigh_lifted": ("knees high", ""),
    "foot_raised": ("feet lifted", ""),
    "feet_apart": ("feet apart", "feet close"),
    "torso_bent": ("bent forward", "upright"),
    "body_low": ("low", ""),
}
"""Plain words for more, and for less, of a relational feature. They tell groups apart where their actions do not."""
_MOST, _SOME, _DISTINCT = 0.3, 0.08, 0.12
"""The share of a group from which one action names it, or two do; and the excess over its siblings that is a detail."""
_FASTER, _TRAVELLING = 1.25, 0.4


def _ongoing(text: str) -> str:
    """Turn "pick up" into "picking up". A tag that does not begin with a known verb stays as it is."""
    verb, _, rest = text.partition(" ")
    if verb not in _VERBS.split() or rest in ("ups", "stance", "kick", "turn", "walk"):
        return text
    stem = re.sub(r"^([^aeiou]+[aeiou])([^aeiouwxy])$", r"\1\2\2", re.sub("ie$", "y", verb))
    return f"{stem.removesuffix('e')}ing {rest}".strip()


def _several(text: str) -> str:
    """Turn "punch" into "punches", and "sit down" into "sitting down"."""
    if text.rpartition(" ")[2] in _COUNTED.split():
        return text + ("es" if text.endswith("ch") else "s")
    return _ongoing(text)


def _shares(snapshot: Snapshot, samples: Sequence[Matches]) -> list[Counter[str]]:
    """For each group, the share of its sampled pieces that each automatic tag covers."""
    by_take = defaultdict(list)
    for tag in words.automatic_tags(snapshot, np.concatenate([each.takes for each in samples]).tolist()):
        by_take[snapshot.numbers[tag.file, tag.take]].append(tag)
    found = [Counter[str]() for _ in samples]
    for totals, pieces in zip(found, samples, strict=True):
        times = snapshot.starts[pieces.takes] + frame_of(np.array([pieces.starts, pieces.ends + 1])) / RATE
        for number, start, end in zip(pieces.takes.tolist(), *times.tolist(), strict=True):
            totals.update({text: share / len(pieces) for text, share in shares_in(by_take[number], start, end).items()})
    return found


def _lead(shares: Counter[str], speed: float) -> list[str]:
    """A group's main action, or its two main ones if neither covers much of it."""
    ranked = by_importance({text: share for text, share in shares.items() if share >= _SOME})
    if not ranked:
        return ["moving about" if speed > _TRAVELLING else "on the spot"]
    if shares[ranked[0]] >= _MOST:
        return ranked[:1]
    return [ranked[0], next((text for text in ranked if _adds_to(ranked[:1], text)), "others")]


def _adds_to(said: Sequence[str], text: str) -> bool:
    return text != "stand" and not set(" ".join(said).split()) & set(text.split())


def _details(own: Counter[str], lead: Sequence[str], peers: Sequence[Counter[str]]) -> Iterator[str]:
    """The tags that a group has more of than its `peers`, the most telling first."""
    excess = {text: own[text] - sum(each[text] for each in peers) / max(len(peers), 1) for text in own}
    ranked = by_importance({text: more for text, more in excess.items() if more >= _DISTINCT})
    return (_ongoing(text) for text in ranked if _adds_to(lead, text) and (peers or own[text] >= _MOST))


def _postures(excess: Floats) -> Iterator[str]:
    for bit in np.argsort(-np.abs(excess)).tolist():
        wordings = _POSTURES.get(FEATURES[bit].name.partition(".")[0], ("", ""))
        if abs(excess[bit]) >= _DISTINCT and (posture := wordings[bool(excess[bit] < 0)]):
            yield posture


def group_names(snapshot: Snapshot, samples: Sequence[Matches], rates: Floats) -> list[str]:
    """Give sibling groups distinct names. `rates` is how often each relational feature holds in each group."""
    if not samples:
        return []
    shares = _shares(snapshot, samples)
    speeds = np.array([filters.speeds(snapshot, pieces).mean() for pieces in samples])
    leads = list(map(_lead, shares, speeds))
    names: list[str] = []
    for place, (own, lead) in enumerate(zip(shares, leads, strict=True)):
        alike = [other for other, texts in enumerate(leads) if texts == lead and other != place]
        details = list(_details(own, lead, [shares[other] for other in alike]))
        if alike:
            usual = np.median(speeds[[place, *alike]])
            details += ["fast"] * bool(speeds[place] > max(_FASTER * usual, _TRAVELLING))
            details += ["slow"] * bool(usual > max(_FASTER * speeds[place], _TRAVELLING))
            details += dict.fromkeys(_postures(rates[place] - rates[alike].mean(axis=0)))
        first = " and ".join(map(_several, lead))
        options = [(f"{first}, {detail}" if detail else first).capitalize() for detail in (*details, "")]
        names.append(next((each for each in options if each not in names), numbered(options[-1], names)))
    return names
