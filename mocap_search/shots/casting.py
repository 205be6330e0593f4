"""Find what can play each beat: a gait for its path, and options for its action."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..body.body import LEG_LENGTH
from ..errors import MocapError
from ..queries import Hit
from ..queries.words.parsing import Term
from .actions import events, options, seats
from .actions.events import Event
from .actions.options import Option
from .beats import Beat, Impossible
from .marks import handling
from .takes import Takes
from .tracks import Track
from .travel import gaits
from .travel.gaits import Style

_SURE = 0.12  # the least score of a hit that shows the words
_GAITS = ("walk", "run", "sneak", "march", "backward", "sideways")
_PLAIN = ("slow", "fast", "forward", "off", "away", "on", "along", "over", "there", "out")
"""Words that leave a gait as it usually is."""
_HITS = 30


@dataclass(frozen=True, eq=False)
class Role:
    """Hold what can play a beat."""

    style: Style | None = None
    """The gait, if the beat names one."""
    hits: Sequence[Hit] = ()
    """More takes that may be in that gait."""
    options: list[Option] = field(default_factory=list)
    action: str = ""
    """The first action that the words name, as the vocabulary calls it."""
    note: str = ""


def cast(takes: Takes, beat: Beat, before: Role | None, height: float, holding: int | None) -> Role:
    """Find what can play a beat. `height` is its mark's over the floor, and `holding` a hand that holds something."""
    given = _given(takes, beat)
    terms, is_one_step = _terms(takes, beat.words) if beat.words.strip() else ([], True)
    names = [str(term) for term in terms]
    action = next((name for name in names if name not in _PLAIN), "") if is_one_step else ""
    is_gait = is_one_step and action in _GAITS and all(name in _GAITS + _PLAIN for name in names)
    if beat.contact == "NONE" and (beat.path is not None or (is_gait and not beat.hit)):
        return _gait(
            takes, beat, given, action, is_plain=is_gait and action in _GAITS[:2] and len({*names} & {*_GAITS}) < 2
        )
    if beat.contact == "NONE" and beat.mark and not beat.hit and (action in _GAITS or _is_free(terms)):
        with suppress(Impossible):  # "Limp" with a mark is a way to get there, and "wave" a thing to do there.
            role = _gait(takes, beat, given, action, is_plain=False)
            if action in _GAITS or _mostly_travels(takes, beat.words):
                return role

    hits = [given] if given else _sure(takes.search(beat.words, _HITS, 2))
    height /= takes.scale
    lets_go = holding is not None and handling(beat.words) == "RELEASE"
    note = ""
    if beat.contact == "SEAT":
        found, note = _sits(takes, beat, hits, height + seats.flesh(takes.stage.rig.proxy) / takes.scale, bool(given))
    elif beat.contact != "NONE" or (lets_go and action == "pick up"):
        side = holding if beat.contact == "NONE" else int(beat.contact == "HAND.R")
        found, note = _reaches(takes, beat, hits, side or 0, height if beat.mark else None, bool(given))
    elif action == "get up" and not beat.hit:
        own = [replace(each.take, end=each.take.end + 15, score=1.0) for each in before.options] if before else []
        own = [replace(hit, mirrored=hit.mirrored ^ beat.mirror) for hit in own if not given]
        found = options.around(takes, [*own, *hits], lambda t: events.rises(t, events.lowered(t)), lambda *_: 0.0)
        found = found or (options.plain(takes, hits, action, beat.seconds, is_given=bool(given)) if hits else [])
    elif action == "sit down" and not beat.hit:
        found = options.around(takes, hits, lambda t: events.descents(t, events.lowered(t)), lambda *_: 0.0)
    else:
        found = options.plain(takes, hits, action, beat.seconds, is_given=bool(beat.hit)) if hits else []
        if lets_go and not given:
            found = [_with_hand(takes, option, holding or 0) for option in found]
    if not found and beat.kept:
        return cast(takes, replace(beat, kept=None), before, height * takes.scale, holding)
    if not found:
        raise _no_take(takes, beat, bool(hits))
    if beat.kept and given:
        found = [min(found, key=lambda option: abs(option.take.start - given.start) + abs(option.take.end - given.end))]
    if beat.mirror and not beat.contact.startswith("HAND"):
        found = [options.mirrored(takes, option) for option in found]
    return Role(options=found, action=action, note=note)


def usual_gait(takes: Takes, *, runs: bool = False) -> Role | None:
    """Find the library's ordinary walk or run, or else the other. None if it has neither."""
    for words in ("run", "walk") if runs else ("walk", "run"):
        with suppress(Impossible):
            return _gait(takes, Beat(words), None, words, is_plain=True, offers=False)
    return None


def _given(takes: Takes, beat: Beat) -> Hit | None:
    if beat.kept:
        with suppress(MocapError):  # Its take is gone or has changed, so the beat gets another.
            takes.track(beat.kept)
            return beat.kept
    if not beat.hit and not beat.words.strip():
        raise Impossible("It has neither words nor a hit. Type what the character does, such as 'walk'.")
    return beat.hit


def _terms(takes: Takes, words: str) -> tuple[list[Term], bool]:
    choices = takes.read(words).choices
    return (choices[0][0].wanted, len(choices[0]) == 1) if choices else ([], True)


def _is_free(terms: list[Term]) -> bool:
    return bool(terms) and all(term.word is None or str(term) in _PLAIN for term in terms)


def _sure(hits: list[Hit]) -> list[Hit]:
    return [hit for hit in hits if hit.score >= max(_SURE, 0.3 * hits[0].score)]


def _mostly_travels(takes: Takes, words: str) -> bool:
    styles = [gaits.style_of(takes, hit) for hit in _sure(takes.search(words, _HITS))[:6]]
    return np.mean([style is not None and len(style.steps) > 3 and style.speed > 0.35 for style in styles]) > 0.6


def _gait(takes: Takes, beat: Beat, given: Hit | None, action: str, *, is_plain: bool, offers: bool = True) -> Role:
    hits = _sure(takes.search(beat.words, _HITS)) if beat.words.strip() and not beat.hit else []
    style = gaits.style_of(takes, given) if given else None
    if not style and not beat.hit:
        speed = beat.speed
        if beat.path is not None and beat.seconds:
            speed = float(np.linalg.norm(np.diff(beat.path[:, :2], axis=0), axis=1).sum()) / beat.seconds
        styles = [style for hit in hits if (style := gaits.style_of(takes, hit))]
        styles = gaits.ranked(styles, action, speed / takes.scale, is_plain=is_plain)
        style = styles[beat.match % len(styles)] if styles else None
    if style is None:
        if not offers:
            raise Impossible("")
        if not (hits or beat.hit):
            raise _no_take(takes, beat, False)
        what = "Its hit does not travel" if beat.hit else f"No take of {beat.words!r} travels"
        raise _walk_instead(takes, beat, f"{what} by steps, so it cannot follow a path. Name a gait, such as 'walk'.")
    if beat.mirror:
        track = takes.mirrored(style.track)
        steps = gaits.steps_of(track)
        own = np.abs(steps.frames[:, :1] - style.steps.frames[:, 0]).min(axis=1) < 0.5
        style, hits = Style(style.hit, track, steps[own]), [replace(hit, mirrored=not hit.mirrored) for hit in hits]
    return Role(style, hits, action=action)


def _walk_instead(takes: Takes, beat: Beat, message: str) -> Impossible:
    if not (usual := usual_gait(takes)):
        return Impossible(message)
    return Impossible(
        message, replace(beat, words=usual.action, hit=None, kept=None), f"{usual.action.title()} Instead"
    )


def _sits(takes: Takes, beat: Beat, hits: list[Hit], height: float, is_given: bool) -> tuple[list[Option], str]:
    def misfit(track: Track, key: int) -> float:
        return float(5 * abs(track.hips[key, 2] - height))

    def onto(resting: Callable[[Track], np.ndarray], hits: list[Hit]) -> list[Option]:
        return options.around(takes, hits, lambda track: events.descents(track, resting(track)), misfit)

    # Words such as "sit" find the sitting, and the way down comes before it.
    wide = [replace(hit, start=hit.start - 2 * (not is_given)) for hit in hits]
    if found := onto(events.seated, wide):
        return found, ""
    means_sitting = is_given or "sit" in beat.words.lower() or "seat" in beat.words.lower()
    if means_sitting and not is_given and (found := onto(events.seated, takes.search("sit down", _HITS, 2))):
        return found, ""
    found = onto(events.lowered, wide)
    if found or not means_sitting or is_given:
        return found, ""
    return onto(
        events.lowered, takes.search("squat", _HITS)
    ), "The library has no take of sitting down, so a squat stands in."


def _reaches(
    takes: Takes, beat: Beat, hits: list[Hit], side: int, height: float | None, is_given: bool
) -> tuple[list[Option], str]:
    def misfit(track: Track, key: int) -> float:
        gap = 0.0 if height is None else height + 0.05 - float(track.joint("wrist")[key, side, 2])
        return 1.6 * gap if gap > 0 else -3 * gap  # It is easier to bend less than to bend more.

    def reaching(hits: list[Hit]) -> list[Option]:
        both = [*hits, *(replace(hit, mirrored=not hit.mirrored) for hit in hits if not (is_given and beat.kept))]
        return options.around(takes, both, lambda track: events.reaches(track, side), misfit)

    is_handling = bool(handling(beat.words)) and not is_given
    if is_handling and height is not None and height > 0.6 * LEG_LENGTH:  # Most takes pick things up from the floor.
        hits = [*hits, *(replace(hit, score=0.6 * hit.score) for hit in _sure(takes.search("reach", 10)))]
    if found := reaching(hits):
        return found, ""
    for words in ("pick up", "reach", "bend over", "squat") if is_handling else ():
        if found := reaching(_sure(takes.search(words, _HITS))):
            return found, f"No take of {beat.words!r} reaches for anything, so one of {words!r} stands in."
    return [], ""


def _with_hand(takes: Takes, option: Option, side: int) -> Option:
    """Mirror a throw that is done with the other hand, and make its key the moment when the hand is fastest."""
    span = slice(option.event.first, option.event.last + 1)
    speeds = np.linalg.norm(np.diff(option.track.joint("wrist")[span], axis=0), axis=-1)
    frame, fastest = np.unravel_index(speeds.argmax(), speeds.shape)
    if fastest != side:
        take = replace(option.take, mirrored=not option.take.mirrored)
        option = replace(options.mirrored(takes, option), take=take)
    return replace(option, event=Event(span.start, span.start + int(frame), span.stop - 1))


def _no_take(takes: Takes, beat: Beat, has_hits: bool) -> Impossible:
    """Say that nothing can play a beat, and offer the nearest thing that the library has."""
    if beat.contact != "NONE" and (has_hits or beat.hit):
        does = "sits down" if beat.contact == "SEAT" else "reaches out a hand"
        what = f"Nobody in its hit {does}" if beat.hit else f"Nobody {does} in the takes of {beat.words!r}"
        words = "sit down" if beat.contact == "SEAT" else "pick up"
        nearest = replace(beat, words=words, hit=None, kept=None)
        if words == beat.words:
            return Impossible(f"{what}. Add such a take.", replace(beat, contact="NONE"), "Leave Out the Contact")
        return Impossible(f"{what}. Use words such as {words!r}.", nearest, f"Use '{words.title()}'")
    if beat.hit:
        return Impossible("Its hit is too short to play. Choose a longer one.")
    message = " ".join([f"No take in the library shows {beat.words!r}.", *takes.read(beat.words).notes])
    for hit in takes.search(beat.words, _HITS)[:3]:
        tags = takes.library.automatic_tags(hit.file, hit.take)
        for tag in sorted(tags, key=lambda tag: max(tag.start, hit.start) - min(tag.end, hit.end)):
            if tag.text != beat.words and _sure(takes.search(tag.text, _HITS)):
                nearest = replace(beat, words=tag.text, kept=None)
                return Impossible(f"{message} The nearest is {tag.text!r}.", nearest, f"Use '{tag.text.title()}'")
    message += " Use other words, or add such a take."
    return _walk_instead(takes, beat, message) if beat.path is not None else Impossible(message)
