"""Drawing a Body as people might: wobbly strokes in any order and direction, in many styles."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mocap_search.arrays import Floats, length, unit
from mocap_search.body.body import JOINT, Body
from mocap_search.features import camera
from mocap_search.queries.sketch.drawing.strokes import evenly, ink

LIMBS = [
    [f"{joint}.{side}" for joint in joints]
    for joints in (("shoulder", "elbow", "wrist", "fingertip"), ("hip", "knee", "ankle", "toe"))
    for side in "LR"
]


@dataclass(frozen=True)
class Style:
    """One person's habits. Distances are metres on the figure."""

    strokes: str
    """`limbs`: one a limb. `through`: both arms in one, and both legs. `bones`: one a bone. `flowing`: the spine runs
    on into a leg, and an arm is drawn there and back."""
    head: str
    """`circle`, `joined` (in one stroke with the spine), `line` or `none`."""
    roots: str
    """`bars` for shoulders and hips; or limbs from the spine, `reaching` the true joints or `parallel` to the bones."""
    tips: bool
    """Hands and feet."""
    hides: bool
    """A limb that is behind its twin is left out."""
    proportions: tuple[float, ...]
    """Of the spine, the arms, the legs and the head."""
    wobble: float
    """How far the line wanders, joints are off and strokes miss each other; 1 is 1.5 cm, 3 cm and 2.5 cm."""


def any_style(random: np.random.Generator, wobble: float = 1.0) -> Style:
    return Style(
        random.choice(["limbs", "through", "bones", "flowing"]),
        random.choice(["circle", "joined", "line", "none"], p=[0.6, 0.1, 0.1, 0.2]),
        random.choice(["bars", "reaching", "parallel"]),
        random.random() < 0.3,
        random.random() < 0.5,
        (*np.exp(random.normal(0, 0.1, 3)), random.uniform(0.9, 1.7)),
        wobble * random.uniform(0.6, 1.4),
    )


def shaky(points: Floats, random: np.random.Generator, wobble: float, *, loose: bool = True) -> Floats:
    """A pen's way through the points. If `loose`, its ends fall short, overshoot or miss."""
    points = np.array(points, float)
    if loose:
        reach = min(0.025 * wobble, 0.2 * ink([points]))
        for end, inner in ((0, 1), (-1, -2)):
            points[end] += unit(points[end] - points[inner]) * random.normal(0, reach) + random.normal(0, reach / 2, 2)
    line = evenly(points, int(ink([points]) / random.uniform(0.01, 0.04)) + 3)
    along = np.linspace(0, ink([points]), len(line))[:, None, None]
    waves = np.sin(2 * np.pi * along / random.uniform(0.25, 1.2, (2, 3)) + random.uniform(0, 7, (2, 3))).sum(axis=2)
    return line + wobble * (0.015 * waves / 1.22 / np.sqrt(2) + random.normal(0, 0.002, line.shape))


def _ring(centre: Floats, radius: float, start: float, random: np.random.Generator) -> Floats:
    angles = start + random.choice([-1, 1]) * np.linspace(2 * np.pi * random.uniform(0.9, 1.15), 0, 24)
    return centre + radius * np.column_stack([random.uniform(0.8, 1.05) * np.cos(angles), np.sin(angles)])


def stick_joints(pose: Floats, style: Style, random: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """From (joints, 2): the hips, neck and head, and each limb from its root to its tip."""

    def bone(start: str, end: str, scale: float) -> Floats:
        return (pose[JOINT[end]] - pose[JOINT[start]]) * scale * np.exp(random.normal(0, 0.07))

    def off(shape: tuple[int, ...]) -> Floats:
        return random.normal(0, 0.03 * style.wobble / np.sqrt(2), shape)

    neck = bone("hips", "neck", style.proportions[0]) + off((2,))
    upwards = unit(bone("neck", "head_top", 1) + off((2,)))
    trunk = np.array([(0, 0), neck, neck + upwards * (0.11 * style.proportions[3] + random.uniform(0, 0.08))])
    limbs = []
    for number, names in enumerate(LIMBS):
        root, base = (neck, "neck") if number < 2 else (trunk[0], "hips")
        scale = style.proportions[1 + number // 2]
        chain = root + np.cumsum([bone(base, names[0], 1), *(bone(*pair, scale) for pair in pairwise(names))], axis=0)
        chain -= (chain[0] - root) * (style.roots == "parallel")
        chain[1:] += off((3, 2))[[0, 1, 1]]
        chain[0] = chain[0] if style.roots == "bars" else root
        limbs.append(chain if style.tips else chain[:3])
    return trunk, limbs


def stick_figure(trunk: Floats, limbs: list[Floats], style: Style, random: np.random.Generator) -> list[Floats]:
    hips, neck, head = trunk
    radius, upwards = 0.11 * style.proportions[3], unit(head - neck)
    spine = [hips, (hips + neck) / 2 + random.normal(0, 0.012, 2), neck]
    top = {"none": [], "line": [head + radius * upwards]}.get(style.head, [head - radius * upwards])
    ring = _ring(head, radius, np.arctan2(*-upwards[::-1]) if style.head == "joined" else random.uniform(0, 7), random)
    down = [*(ring if style.head == "joined" else top), *spine[::-1]]
    lines = []
    for pair, root in ((limbs[:2], neck), (limbs[2:], hips)):
        one, other = pair[:: random.choice([-1, 1])]
        drawn = [one] if style.hides and length(one - other).max() < 0.1 else [one, other]
        if style.strokes == "flowing" and root is hips:
            down += [*drawn.pop()]
            lines += [[root, *limb] for limb in drawn]
        elif style.strokes == "flowing":
            lines.append([root, *one, *one[-2::-1] + random.normal(0, 0.015, 2), *(other if drawn[1:] else [])])
        elif style.strokes == "through" and len(drawn) == 2:
            lines.append([*one[::-1], root, *other])
        else:
            lines += [[one[0], root, other[0]]] * (style.roots == "bars")
            lines += [list(bone) for limb in drawn for bone in pairwise(limb)] if style.strokes == "bones" else drawn
    strokes = [shaky(line, random, style.wobble) for line in (down, *lines)]
    return strokes + [shaky(ring, random, style.wobble / 2, loose=False)] * (style.head == "circle")


def seen(body: Body, frames: list[int], azimuth: float, elevation: float) -> Floats:
    """(frames, joints, 2), y up, from a camera that stands still."""
    return body.positions[frames] @ camera.axes(azimuth, elevation)[:2].T * [1, -1]


def on_paper(groups: list[list[Floats]], random: np.random.Generator, *, in_a_row: bool = True) -> tuple[list, list]:
    """The strokes, shuffled and either way round, at any size and place; and each one's group."""
    strokes, right = [], 0.0
    for number, group in enumerate(groups):
        points = np.concatenate(group)
        shift = (right - points[:, 0].min(), 0) if in_a_row else (0, 0)
        right += np.ptp(points[:, 0]) + random.uniform(0.25, 0.9)
        strokes += [((stroke + shift)[:: random.choice([-1, 1])], number) for stroke in group]
    scale, origin = np.exp(random.uniform(-2, 5)), random.normal(0, 3, 2)
    order = random.permutation(len(strokes))
    return [(strokes[place][0] + origin) * scale for place in order], [strokes[place][1] for place in order]


def figures(poses: Floats, style: Style, random: np.random.Generator) -> list[list[Floats]]:
    """Each pose's strokes, at about one size, on about one line."""
    groups = [stick_figure(*stick_joints(pose, style, random), style, random) for pose in poses]
    sized = [
        [stroke * scale for stroke in group]
        for group, scale in zip(groups, random.uniform(0.9, 1.1, len(groups)), strict=True)
    ]
    floors = [np.concatenate(group)[:, 1].min() + random.normal(0, 0.04) for group in sized]
    return [[stroke - (0, floor) for stroke in group] for group, floor in zip(sized, floors, strict=True)]


def boxes(shapes: Floats, random: np.random.Generator) -> list[list[Floats]]:
    """From each one's width, height and lift: in one stroke, two or four."""
    groups, sides = [], random.choice([4, 2, 1], p=[0.6, 0.2, 0.2])
    for width, height, lift in shapes:
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (width, height) * np.exp(random.normal(0, 0.05, 2))
        corners = np.roll(corners + np.array([0, lift]) + random.normal(0, 0.02, (4, 2)), random.integers(4), axis=0)
        closed = np.concatenate([corners, corners[:1]])
        groups.append([shaky(closed[first : first + sides + 1], random, 1) for first in range(0, 4, sides)])
    return groups


def floor_path(points: Floats, random: np.random.Generator) -> list[Floats]:
    """Turned, moved, stretched a little and up to half as large again or as small; at times with an arrowhead."""
    angle = random.uniform(0, 2 * np.pi)
    turn = np.array([(np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))])
    line = evenly(points, 14) @ turn * np.exp(random.normal(0, 0.07, 2)) * np.exp(random.uniform(-0.4, 0.4))
    size = ink([line])
    line = shaky((line + random.normal(0, 0.006 * size, line.shape)) / size * 2, random, 0.6) * size / 2
    line += random.normal(0, 5, 2)
    if random.random() < 0.6:
        return [line]
    back, barb = unit(line[-5] - line[-1]), 0.1 * length(np.ptp(line, axis=0))
    aside = back[::-1] * (0.6, -0.6)
    return [line[-1] + barb * np.array([back + aside, (0, 0), back - aside]), line[:: random.choice([-1, 1])]]
