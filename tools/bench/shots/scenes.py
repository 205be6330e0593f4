"""Make random shots: a path, then seats, props and marks around where it ends."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from mocap_search.arrays import Floats
from mocap_search.shots import Beat, Spot
from mocap_search.shots.plane import ahead, heading_of, raised

ACTIONS = ("wave", "kick", "jump", "punch", "stretch", "throw")


@dataclass(frozen=True)
class Scene:
    beats: list[Beat]
    boxes: list[Floats]
    """The corners (8, 3) of each block of the set."""

    def scaled(self, size: float) -> "Scene":
        beats = [
            replace(
                beat,
                path=None if beat.path is None else beat.path * size,
                mark=beat.mark and replace(beat.mark, point=beat.mark.point * size),
            )
            for beat in self.beats
        ]
        return Scene(beats, [corners * size for corners in self.boxes])


def box(place: complex, heading: float, width: float, depth: float, bottom: float, top: float) -> Floats:
    corners = np.array(list(product((-width / 2, width / 2), (-depth / 2, depth / 2), (bottom, top))))
    return raised(place + (corners[:, 0] + 1j * corners[:, 1]) * np.exp(1j * heading), corners[:, 2])


def curve(random: np.random.Generator, start: complex, heading: float, length: float, radius: float) -> Floats:
    """A line whose curvature wanders, up to that of this radius."""
    along = np.linspace(0, length, 80)
    bends = np.interp(along, np.linspace(0, length, 5), random.uniform(-1, 1, 5)) / radius
    return raised(start + np.append(0, np.cumsum(ahead(heading + np.cumsum(bends) * along[1])[1:] * along[1])))


def random_scene(seed: int) -> Scene:
    """Make a shot of about 20 s, in metres for an adult whose hip joints are 0.92 m high."""
    random = np.random.default_rng(seed)
    gait = str(random.choice(["walk", "run", "sneak"], p=[0.65, 0.25, 0.1]))
    length, radius = (random.uniform(8, 14), 2.5) if gait == "run" else (random.uniform(4, 9), 1.2)
    path = curve(random, 0, random.uniform(-np.pi, np.pi), length, radius)
    beats, boxes, used = [Beat(gait, path=path)], [], list(path[:, 0] + 1j * path[:, 1])
    for kind in random.permutation(["seat", "hand", str(random.choice(["mark", "action"]))]):
        places = used[-1] + random.uniform(1.5, 4, 200) * np.exp(1j * random.uniform(-np.pi, np.pi, 200))
        place = places[np.argmax(np.minimum(np.abs(places[:, None] - used).min(axis=1), 1.5))]
        heading = random.uniform(-np.pi, np.pi)
        if kind == "seat":
            height = random.uniform(0.35, 0.6)
            boxes += [box(place, heading, 0.45, 0.45, 0, height)]
            boxes += [box(place - 0.25 * complex(ahead(heading)), heading, 0.45, 0.05, 0, height + 0.45)]
            beats += [
                Beat("sit down", mark=Spot(raised(place, height), heading, "Chair"), contact="SEAT"),
                Beat("get up"),
            ]
        elif kind == "hand":
            height = random.choice([0, random.uniform(0.3, 1.0)], p=[0.35, 0.65])
            boxes += [box(place, heading, 0.9, 0.55, 0, height)] if height else []
            boxes += [box(place, heading, 0.15, 0.15, height, height + 0.15)]
            mark = Spot(raised(place, height + 0.15), None, "Box")
            beats.append(Beat("pick up", mark=mark, contact=str(random.choice(["HAND.L", "HAND.R"]))))
        elif kind == "mark":
            beats.append(Beat(str(random.choice(ACTIONS)), mark=Spot(raised(place), heading, "Mark")))
        elif len(beats) == 1:  # Anywhere else it would have the set in its way.
            beats.append(Beat(str(random.choice(ACTIONS))))
            continue
        else:
            beats.append(
                Beat("walk", mark=Spot(raised(place), float(heading_of(place - used[-1])) + heading / 2, "Mark"))
            )
        used.append(place)
    if random.random() < 0.4:
        beats.append(Beat("run off"))
    return Scene(beats, boxes)
