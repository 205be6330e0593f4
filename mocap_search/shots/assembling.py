"""Make one motion of a director's pieces, and cut it into the beats."""

from collections.abc import Sequence

import numpy as np

from ..retarget import Clip, placing
from ..retarget.easing import fade
from ..retarget.hands import pin_hands
from .actions import reaching
from .beats import Acted, Shot
from .directing import Cue, Director
from .finishing.footwork import replanted, unsnapped
from .finishing.ground import grounded
from .finishing.seams import stitched
from .marks import handling


def assembled(director: Director, cues: Sequence[Cue]) -> Shot:
    """Finish the motion that a director has played, with a cue for each beat."""
    pieces, acted, holding = director.walker.pieces, [], set[str]()
    starts = np.cumsum([0, *(piece.clip.last for piece in pieces)]).tolist()
    clip, lead = _motion(director, cues, starts), starts[cues[0].first]
    ends = [*(cue.first for cue in cues[1:]), len(pieces)]
    for number, (beat, role, cue, end) in enumerate(zip(director.beats, director.roles, cues, ends, strict=True)):
        first = starts[cue.first]
        ranges = [(starts[at] + frame - first, hit) for at in range(cue.first, end) for frame, hit in pieces[at].ranges]
        key = None if cue.key is None else starts[cue.arrival] + cue.key - first
        lets_go, hand = handling(beat.words) == "RELEASE", {beat.contact} - {"NONE", "SEAT"}
        freed = holding & hand if hand else holding if lets_go else set()
        holding = (holding - freed) | (set() if lets_go else hand)
        acted.append(
            Acted(
                clip.frames(slice(first - lead, starts[end] - lead + 1)),
                first - lead,
                role.style.hit if role.style else director.choices[number].option.take,
                tuple(ranges),
                starts[cue.arrival] + cue.late - first,
                None if beat.contact == "NONE" else key,
                key if hand and not lets_go else None,
                tuple((each, key or 0) for each in sorted(freed)),
            )
        )
    return Shot(tuple(acted), notes=tuple((number, note) for number, cue in enumerate(cues) for note in cue.notes))


def _motion(director: Director, cues: Sequence[Cue], starts: list[int]) -> Clip:
    """The whole shot. The pieces may begin with the end of what the rig did before it, which stays as it is."""
    stage, pieces, lead = director.takes.stage, director.walker.pieces, starts[cues[0].first]
    clip = stitched([piece.clip for piece in pieces], keeps_first=lead > 0)
    floor = np.concatenate([pieces[0].floor[:1], *(piece.floor[1:] for piece in pieces)])
    freedom = 1 - fade((np.arange(len(floor)) - lead) / (0.2 * stage.fps)) * (lead > 0)
    for number, lows in director.actor.sitting.items():
        freedom[starts[number] : starts[number + 1] + 1] *= fade(2.5 * lows - 1.25)
    clip = replanted(clip, freedom, fixed=lead + 1 if lead else 0)
    clip = unsnapped(grounded(clip, floor, director.walker.ground, freedom), freedom)
    clip = pin_hands(clip, (lead,) * (lead > 0))
    clip = clip.frames(slice(lead, None))
    for beat, cue in zip(director.beats, cues, strict=True):
        if beat.mark and beat.contact.startswith("HAND") and cue.key is not None:
            key = starts[cue.arrival] + cue.key - lead
            clip = reaching.touching(clip, key, int(beat.contact == "HAND.R"), beat.mark.point)
    return placing.with_root_motion(stage.rig, clip, stage.root_motion, stage.before)
