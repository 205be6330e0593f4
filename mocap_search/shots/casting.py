"""Find what can play each beat: a gait for its path, and options for its action."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, length, unit
from ..errors import MocapError
from ..queries import Hit
from ..queries.words import ACTIONS
from ..queries.words.evidence import classifier_of
from ..queries.words.parsing import Term
from .actions import events, options, seats
from .actions.options import Option
from .beats import Beat, Impossible
from .marks import handling
from .plane import flat, travelled
from .takes import Takes
from .tracks import Track
from .travel import gaits
from .travel.gaits import Style

_SURE = 0.12  # the least score of a hit that shows the words
_GAITS = ("walk", "run", "sneak", "march", "backward", "sideways")
_PACES = ("slow", "fast", "forward")
_FILLERS = ("off", "away", "on", "along", "over", "there", "out")  # beside a gait, these say nothing of its look
_HITS, _STYLES = 20, 12
_TABLE = 0.5  # a Body's length: a thing that is higher is reached for, more than picked up


@dataclass(frozen=True, eq=False)
class Role:
    """Hold what can play a beat."""

    style: Style | None = None
    """The gait, if the beat names one."""
    hits: Sequence[Hit] = ()
    """More takes that may be in that gait."""
    options: list[Option] = field(default_factory=list)
    action: str = ""
    """The action or gait that the words name, as the vocabulary calls it."""
    note: str = ""


@dataclass(frozen=True)
class Situation:
    """Say what the beats before have left, as far as it bears on the choice of takes."""

    height: float = 0.0
    """Of the beat's mark over the floor, in a Body's size."""
    before: Sequence[Option] = ()
    is_seated: bool = False
    holding: int | None = None
    """The hand, 0 left or 1 right, that holds something."""


def cast(takes: Takes, beat: Beat, situation: Situation) -> Role:
    """Find what can play a beat, or raise `Impossible`."""
    if not beat.hit and not beat.words.strip():
        raise Impossible("It has neither words nor a hit. Type what the character does, such as 'walk'.")
    if beat.kept:
        with suppress(MocapError):  # If its take is gone or no longer fits, the beat gets another.
            takes.track(beat.kept)
            return _cast(takes, beat, situation)
    return _cast(takes, replace(beat, kept=None), situation)


def usual_gait(takes: Takes, *, runs: bool = False) -> Role | None:
    """Find the library's ordinary walk or run, or else the other. None if it has neither."""
    for words in ("run", "walk") if runs else ("walk", "run"):
        if role := _gait(takes, Beat(words), [words]):
            return role
    return None


def instead(takes: Takes, beat: Beat, message: str, other: Role | None) -> Impossible:
    """Make the error for a beat whose gait cannot be had, with the `other` gait as the nearest thing."""
    if other is None:
        return Impossible(message)
    nearest = replace(beat, words=other.action, hit=None, kept=None, match=0)
    return Impossible(message, nearest, f"{other.action.title()} Instead")


def _cast(takes: Takes, beat: Beat, situation: Situation) -> Role:
    choices = takes.read(beat.words).choices if beat.words.strip() else []
    terms = choices[0][0].wanted if len(choices) == 1 and len(choices[0]) == 1 else []
    names = [str(term) for term in terms if str(term) not in _FILLERS]
    action = next((name for name in names if name not in _PACES), "")
    is_gait = action in _GAITS and all(name in _GAITS + _PACES for name in names) and not choices[0][0].unwanted
    if beat.contact == "NONE":
        # "Limp" with a mark is a way to get there, and "wave" a thing to do there.
        is_manner = action in _GAITS or (bool(terms) and all(term.word is None for term in terms))
        is_way_there = beat.mark and is_manner and (action in _GAITS or _mostly_travels(takes, beat.words))
        if beat.path is not None or (not beat.hit and (is_gait or is_way_there)):
            words = " ".join(names) if is_gait and len(names) < len(terms) else beat.words
            if role := _gait(takes, replace(beat, words=words), names):
                return role
            if beat.path is not None and (beat.hit or _sure(takes, words)):
                what = "Its hit does not travel" if beat.hit else f"No take of {beat.words!r} travels"
                remedy = "Add a take of several steps" if is_gait and not beat.hit else "Name a gait, such as 'walk'"
                message = f"{what} by steps, so it cannot follow a path. {remedy}."
                raise instead(takes, beat, message, usual_gait(takes))
            if beat.path is not None or beat.mark:
                raise _no_take(takes, beat, is_gait=True)
    found, note = _options(takes, beat, action, situation)
    if not found:
        raise _no_take(takes, beat, is_gait=is_gait)
    if kept := beat.kept:
        found = [min(found, key=lambda option: abs(option.take.start - kept.start) + abs(option.take.end - kept.end))]
    if beat.mirror and not beat.contact.startswith("HAND"):
        found = [options.mirrored(takes, option) for option in found]
    return Role(options=found, action=action, note=note)


def _sure(takes: Takes, words: str, per_take: int = 1) -> list[Hit]:
    hits = takes.search(words, _HITS, per_take)
    return [hit for hit in hits if hit.score >= max(_SURE, 0.3 * hits[0].score)]


def _mostly_travels(takes: Takes, words: str) -> bool:
    styles = [gaits.style_of(takes, hit) for hit in _sure(takes, words)[:6]]
    travels = [style is not None and len(style.steps) > 3 and style.speed > 0.35 for style in styles]
    return sum(travels) > 0.6 * len(styles)


def _gait(takes: Takes, beat: Beat, names: list[str]) -> Role | None:
    hits, speed = [] if beat.hit else _sure(takes, beat.words), beat.speed / takes.scale
    if beat.path is not None and beat.seconds:
        speed = float(travelled(flat(beat.path))[-1]) / beat.seconds / takes.scale
    given = beat.kept or beat.hit
    style = gaits.style_of(takes, given) if given else None
    if not beat.hit and not (style and (not speed or gaits.PACES[0] <= speed / style.speed <= gaits.PACES[1])):
        takes.tracks(hits)
        styles: list[Style] = []
        for hit in hits:
            # A cycle has to be read from its file to be seen whole.
            if len(styles) + sum(bool(each.track.repeated) for each in styles) < _STYLES * (2 if speed else 1):
                styles += filter(None, [gaits.style_of(takes, hit)])
        styles = gaits.ranked(styles, names, speed)
        style = styles[beat.match % len(styles)] if styles else None
    if style and beat.mirror:
        style, hits = style.mirrored(takes), [replace(hit, mirrored=not hit.mirrored) for hit in hits]
    return Role(style, hits, action=" ".join(names)) if style else None


def _options(takes: Takes, beat: Beat, action: str, situation: Situation) -> tuple[list[Option], str]:
    """The options for a beat's action, and a note if they are not what its words say."""
    given = beat.kept or beat.hit
    hits = [given] if given else _sure(takes, beat.words, 2)
    lets_go = situation.holding is not None and handling(beat.words) == "RELEASE"
    if beat.contact == "SEAT":
        return _sits(takes, beat, hits, situation.height + seats.flesh(takes.stage.rig.proxy) / takes.scale)
    if beat.contact != "NONE":
        return _reaches(takes, beat, hits, int(beat.contact == "HAND.R"), situation.height)
    if lets_go and action == "pick up":
        return _reaches(takes, beat, hits, situation.holding or 0, None)
    if action == "get up" and not beat.hit:
        # The take that sat down usually gets up again too.
        own = [replace(each.take, end=each.take.end + 15, score=1.0) for each in situation.before if not given]
        for resting in (events.seated, events.squatting) * situation.is_seated + (events.lowered,):
            if found := options.around(takes, [*own, *hits], _finder(events.rises, resting)):
                return found, ""
    if action == "sit down" and not beat.hit:
        return options.around(takes, hits, _finder(events.descents, events.lowered)), ""
    found = options.plain(takes, hits, action, beat.seconds, is_given=bool(beat.hit)) if hits else []
    return [_thrown(takes, each, situation.holding or 0) for each in found] if lets_go else found, ""


def _finder(
    find: Callable[[Track, Bools], list[events.Event]], resting: Callable[[Track], Bools]
) -> Callable[[Track], list[events.Event]]:
    return lambda track: find(track, resting(track))


def _sits(takes: Takes, beat: Beat, hits: list[Hit], height: float) -> tuple[list[Option], str]:
    def onto(resting: Callable[[Track], Bools], hits: list[Hit]) -> list[Option]:
        find = _finder(events.descents, resting)
        return options.around(takes, hits, find, lambda track, key: float(5 * abs(track.hips[key, 2] - height)))

    is_given = bool(beat.kept or beat.hit)
    may_stand_in = not is_given and any(word in beat.words.lower() for word in ("sit", "seat"))
    # Words such as "sit" find the sitting, and the way down comes before it.
    hits = [replace(hit, start=hit.start - 2 * (not is_given)) for hit in hits]
    found = onto(events.seated, hits) or (onto(events.seated, _sure(takes, "sit down", 2)) if may_stand_in else [])
    if found or not may_stand_in:
        return found or onto(events.squatting, hits), ""
    found = onto(events.squatting, [*hits, *_sure(takes, "squat"), *_sure(takes, "crouch")])
    return found, "The library has no take of sitting down, so a squat stands in."


def _reaches(takes: Takes, beat: Beat, hits: list[Hit], side: int, height: float | None) -> tuple[list[Option], str]:
    def misfit(track: Track, key: int) -> float:
        gap = 0.0 if height is None else height + 0.05 - float(track.joint("wrist")[key, side, 2])
        return 2.5 * gap if gap > 0 else -3.5 * gap  # It is easier to bend less than to bend more.

    def reaching(hits: list[Hit]) -> list[Option]:
        both = [*hits, *(replace(hit, mirrored=not hit.mirrored) for hit in hits if not beat.kept)]
        return options.around(takes, both, lambda track: events.reaches(track, side), misfit)

    may_stand_in = bool(handling(beat.words)) and not (beat.kept or beat.hit)
    if may_stand_in and hits and height is not None and height > _TABLE:
        hits = [*hits, *(replace(hit, score=0.6 * hit.score) for hit in _sure(takes, "reach")[:8])]
    if found := reaching(hits):
        return found, ""
    for words in ("pick up", "reach", "bend over", "squat") if may_stand_in else ():
        if found := reaching(_sure(takes, words)):
            return found, f"No take of {beat.words!r} reaches for anything, so one of {words!r} stands in."
    return [], ""


def _thrown(takes: Takes, option: Option, side: int) -> Option:
    """Mirror a throw that is done with the other hand, and make its key the moment when the hand is fastest."""
    event = option.event
    speeds = length(np.diff(option.track.joint("wrist")[event.first : event.last + 1], axis=0))
    frame, fastest = np.unravel_index(speeds.argmax(), speeds.shape)
    if fastest != side:
        option = replace(options.mirrored(takes, option), take=replace(option.take, mirrored=not option.take.mirrored))
    return replace(option, event=replace(event, key=event.first + int(frame)))


def _no_take(takes: Takes, beat: Beat, *, is_gait: bool) -> Impossible:
    """Say that nothing can play a beat, and offer the nearest thing that the library has."""
    if beat.contact != "NONE":
        does, words = ("sits down", "sit down") if beat.contact == "SEAT" else ("reaches out a hand", "pick up")
        what = f"Nobody {does} in its hit" if beat.hit else f"Nobody {does} in the takes of {beat.words!r}"
        if words == beat.words and not beat.hit:
            nearest = replace(beat, words="walk", contact="NONE")
            return Impossible(f"{what}. Add such a take.", nearest, "Only Walk There")
        nearest = replace(beat, words=words, hit=None, kept=None)
        return Impossible(f"{what}. Use words such as {words!r}.", nearest, f"Use '{words.title()}'")
    if beat.hit:
        return Impossible("Its hit is too short to play. Choose a longer one.")
    reading = takes.read(beat.words)
    message = " ".join([f"No take in the library shows {beat.words!r}.", *reading.notes[:1]])
    if is_gait:
        return instead(takes, beat, f"{message} Use other words, or add such a take.", usual_gait(takes))
    wanted = classifier_of(reading.choices[0][0].wanted) if reading.choices else None
    if wanted is not None:
        others = {word.name: classifier_of([Term(word.name, word)]) for word in ACTIONS if word.name != beat.words}
        likeness = {name: unit(each[:-1]) @ wanted[:-1] for name, each in others.items() if each is not None}
        for name in sorted(likeness, key=lambda name: -likeness[name]):
            if (hits := _sure(takes, name)) and hits[0].score > 4 * _SURE:
                nearest = replace(beat, words=name, kept=None)
                return Impossible(f"{message} The nearest that it has is {name!r}.", nearest, f"Use '{name.title()}'")
    return Impossible(f"{message} Use other words, or add such a take.")
