"""The words that the grammar knows: common actions with their synonyms, and manners.

Any other word is still searched for by the text encoder. These are known by name so that a synonym finds a take's name
or tag, and so that a side or a speed means the right thing beside them.
"""

from dataclasses import dataclass

from ...models.spelling import Phrase, phrase


@dataclass(frozen=True)
class Word:
    name: str
    synonyms: str = ""
    """With commas between them."""
    side: str = "path"
    """What "left" means with it: the busier `arm` or `leg`, the way it `turn`s, or the `path` that it takes."""

    @property
    def spellings(self) -> list[str]:
        return [self.name, *filter(None, self.synonyms.split(", "))]


ACTIONS = (
    Word("walk", "stroll, stride, pace, wander, amble, saunter, step"),
    Word("run", "jog, sprint, dash, trot"),
    Word("turn", "turn around, turn round, pivot, about face, u turn, veer", "turn"),
    Word("spin", "twirl, pirouette, spin around, whirl", "turn"),
    Word("stop", "halt, brake, come to a stop, slow down"),
    Word("backward", "back, reverse, backpedal, back up, retreat"),
    Word("sideways", "sidestep, side step, strafe, side, lateral"),
    Word("sneak", "creep, stealth, stealthy, tiptoe, prowl"),
    Word("march", "parade"),
    Word("uneven ground", "uneven, uneven terrain, rough ground, rough terrain"),
    Word("climb", "clamber, ascend"),
    Word("stairs", "staircase, stairway"),
    Word("ladder"),
    Word("jump", "jump up, hop, bounce, jump in the air"),
    Word("leap", "long jump, broad jump, bound"),
    Word("jumping jacks", "star jump, jumping jack, jumpingjacks"),
    Word("stand", "idle, wait, stand still, still, rest"),
    Word("sit", "seated"),
    Word("sit down", "take a seat, sitdown"),
    Word("get up", "stand up, rise, getup, standup"),
    Word("lie", "lie down, prone, supine"),
    Word("crouch", "crouch down, hunker, duck, duck down"),
    Word("squat", "squat down, knee bend"),
    Word("bend over", "bend, bend down, stoop, lean over"),
    Word("pick up", "pickup, pick, lift, put down", "arm"),
    Word("reach up", "reach high, arms up, hands up, raise arm, raise hand", "arm"),
    Word("reach", "reach out, grab", "arm"),
    Word("stretch", "warm up, limber up"),
    Word("twist", "side twist"),
    Word("balance", "one leg, on one leg, one foot", "leg"),
    Word("punch", "jab, strike, hit, uppercut", "arm"),
    Word("boxing", "shadowbox, shadow boxing, spar", "arm"),
    Word("kick", "punt", "leg"),
    Word("throw", "hurl, chuck, fling", "arm"),
    Word("throw overhead", "throw overhand, overhand throw, overhead throw, throw overarm, overhand, pitch", "arm"),
    Word("throw underhand", "underhand throw, throw underarm, underarm throw, underhand, toss, lob", "arm"),
    Word("wave", "wave hello, wave goodbye, hello, goodbye, greet", "arm"),
    Word("signal", "direct traffic, hand signal", "arm"),
    Word("wipe", "wash, wash window, scrub, polish", "arm"),
    Word("sweep", "mop, broom, rake, sweep floor"),
    Word("animal", "creature, beast"),
    Word("cartwheel"),
    Word("flip", "backflip, back flip, front flip, handspring, somersault"),
    Word("roll", "tumble, dive roll"),
    Word("acrobatics", "acrobatic, gymnastics, stunt"),
)


MANNERS = (
    Word("left", "leftward, anticlockwise, counterclockwise"),
    Word("right", "rightward, clockwise"),
    Word("left arm", "left hand"),
    Word("right arm", "right hand"),
    Word("left leg", "left foot"),
    Word("right leg", "right foot"),
    Word("slow", "gentle, gently, leisurely"),
    Word("fast", "quick, rapid, brisk, hurried, swift"),
    Word("forward", "ahead, straight, fwd"),
    Word("in place", "on the spot, stationary"),
    Word("up", "upward"),
    Word("down", "downward"),
)
"""Measured, not learnt."""

SHORTHANDS = {"upstairs": "stairs up", "downstairs": "stairs down"}

BY_PHRASE: dict[Phrase, Word] = {phrase(text): word for word in (*ACTIONS, *MANNERS) for text in word.spellings}
BY_NAME = {word.name: word for word in (*ACTIONS, *MANNERS)}
CLIMBING = frozenset(BY_NAME[name] for name in ("walk", "run", "climb", "stairs", "ladder"))
"""Beside these, "up" and "down" are the way that the body goes."""
LONGEST = max(map(len, BY_PHRASE))


def other_side(word: Word) -> Word:
    first, _, rest = word.name.partition(" ")
    swapped = {"left": "right", "right": "left"}.get(first)
    return BY_NAME[f"{swapped} {rest}".strip()] if swapped else word


def word_at(stems: Phrase, place: int) -> tuple[Word | None, int]:
    """The longest word that starts there, and how many stems it takes."""
    for size in range(min(LONGEST, len(stems) - place), 0, -1):
        if word := BY_PHRASE.get(stems[place : place + size]):
            return word, size
    return None, 1
