"""Make the queries that are timed. Each is built inside the timing, from takes that are already read."""

import csv
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from mocap_search import Example, Keypoints, Pattern, Poses, Take, Template, Video, Words, read
from mocap_search.body import to_body
from mocap_search.body.body import RATE
from mocap_search.features import camera
from mocap_search.queries import Query
from mocap_search.queries.sketch import Sketch
from tools.fixtures import sketching

SECONDS, FOOTAGE_SECONDS = 2, 3
PATTERNS = (
    "walk",
    "run",
    "jump",
    "kick",
    "punch",
    "crouch",
    "cartwheel",
    "climb",
    "kick then punch within 2s",
    "run then jump within 1s",
    "walk without hand_raised.R",
    "(foot_raised.R and foot_fast.R) then hand_forward.L within 2s",
    "hand_raised.L and hand_raised.R",
    "knee_bent.R for 1s",
    "support: left air right",
    "support: both air[for 0.3s] both",
    "posture: standing _* crouched _* standing",
    "hands_touching 3 times within 1s",
    "sudden and strong",
    "walk with turn: left",
    "body_low then root_fast within 2s",
)
WORDS = (
    "walk",
    "run",
    "jump",
    "kick",
    "punch",
    "sit down",
    "get up",
    "pick up",
    "throw",
    "wave",
    "squat",
    "run then jump",
    "sit down then get up",
    "wave while walking",
    "kick or punch",
    "walk not turning",
    "left kick",
    "slow walk",
    "walk backward",
    "turn right",
    "climb",
)

Moment = tuple[Take, float]
"""A take, and the second at which the query starts."""


class Queries:
    """`count` of each kind, after one that warms up."""

    def __init__(self, data: Path, count: int, seed: int) -> None:
        self._data, self._count, self._seed = data, count + 1, seed

    def of(self, kind: str) -> list[Callable[..., Query]]:
        random = np.random.default_rng(self._seed)
        match kind:
            case "patterns" | "words":
                make, texts = (Pattern, PATTERNS) if kind == "patterns" else (Words, WORDS)
                return [partial(make, text) for text in texts[: self._count]]
            case "poses":
                return [partial(Poses, take, start + np.array([0, 0.6, 1.2])) for take, start in self.moments]
            case "templates":
                return [partial(Template, examples) for examples in self._cuts_of_one_class(random)]
            case "sketches":
                return [partial(Sketch, _strokes(*moment, random)) for moment in self.moments]
            case "keypoints":
                return [partial(Video, _keypoints(*moment, random)) for moment in self._cmu]
        return [partial(Example, take, start, start + SECONDS, kind) for take, start in self.moments]

    @cached_property
    def moments(self) -> list[Moment]:
        """By turns from CMU takes and from HDM05, whose performers, skeletons and rate are in no library."""
        others = self._picked(sorted((self._data / "hdm05").glob("*.amc")), SECONDS, self._count // 2)
        return [others[number // 2] if number % 2 else self._cmu[number // 2] for number in range(self._count)]

    @cached_property
    def _cmu(self) -> list[Moment]:
        with (self._data / "cmu" / "descriptions.csv").open(encoding="utf-8", newline="") as file:
            described = {row["file"] for row in csv.DictReader(file)}
        paths = sorted(path for path in (self._data / "cmu").rglob("*.bvh") if path.name in described)
        return self._picked(paths, FOOTAGE_SECONDS, self._count)

    def _picked(self, paths: list[Path], seconds: float, count: int) -> list[Moment]:
        random, moments = np.random.default_rng(self._seed), []
        for number in random.permutation(len(paths)):
            if len(moments) == count:
                return moments
            take = read(paths[number])[0]
            if (room := take.duration - seconds) > 0.1:
                moments.append((take, random.uniform(0.1, room)))
        raise SystemExit(f"{self._data} has too few takes of {seconds} s for that many queries.")

    def _cuts_of_one_class(self, random: np.random.Generator) -> list[list[Take]]:
        classes = defaultdict(list)
        for path in sorted((self._data / "hdm05").glob("*.amc")):
            classes[path.name.split("_")[2]].append(path)
        turns = [list(classes.values())[number % len(classes)] for number in range(self._count)]
        return [[read(paths[number])[0] for number in random.permutation(len(paths))[:3]] for paths in turns]


def _strokes(take: Take, start: float, random: np.random.Generator) -> list:
    """Three stick figures."""
    body = to_body(take)
    frames = [body.frame(start + later) for later in (0, 0.6, 1.2)]
    poses = sketching.seen(body, frames, random.uniform(0, 2 * np.pi), 0.1)
    return sketching.on_paper(sketching.figures(poses, sketching.any_style(random), random), random)[0]


def _keypoints(take: Take, start: float, random: np.random.Generator) -> Keypoints:
    """From a random side, with jitter."""
    body = to_body(take)
    points = camera.points_of(body.cut(body.frame(start), body.frame(start + FOOTAGE_SECONDS)))
    seen = (points - points.mean(axis=(0, 1))) @ camera.axes(random.uniform(0, 2 * np.pi), 0.15).T
    pixels = 500 + 1500 * seen[..., :2] / (8 + seen[..., 2:]) + random.normal(0, 2, seen[..., :2].shape)
    return Keypoints(np.dstack([pixels, np.ones(pixels.shape[:2])]).astype(np.float32), RATE)
