"""Strokes for the tests of sketches. Coordinates are metres, from the hips."""

import numpy as np

from tools.fixtures import sketching


def line(*points):
    return sketching.shaky(points, np.random.default_rng(len(points)), 0.4)


def ring(x, y, radius, start=0.0, end=6.3):
    angles = np.linspace(start, end, 30)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def box(left, width, height, bottom=0.0):
    return line(*np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (width, height) + np.array([left, bottom]))


def moved(strokes, x, y=0.0):
    return [stroke + np.array([x, y]) for stroke in strokes]


NECK, HIPS = (0, 0.5), (0, 0)
ARMS = ((0.3, 0.4), (0.45, 0.62)), ((-0.25, 0.3), (-0.5, 0.35))
LEGS = ((0.4, -0.15), (0.45, -0.58)), ((-0.1, -0.44), (-0.35, -0.8))
HEAD, SPINE = ring(0, 0.68, 0.14), line((0, 0.54), HIPS)
LIMBS = [*(line(NECK, *arm) for arm in ARMS), *(line(HIPS, *leg) for leg in LEGS)]
FIGURE = [HEAD, SPINE, *LIMBS]


def drawn_from(body, frames, azimuth, *, seed=0, in_a_row=True):
    """Stick figures of a Body's poses: the strokes, and each one's figure."""
    random = np.random.default_rng(seed)
    style = sketching.Style("limbs", "circle", "reaching", False, False, (1.05, 0.95, 1.0, 1.2), 0.5)
    groups = sketching.figures(sketching.seen(body, frames, azimuth, 0.05), style, random)
    return sketching.on_paper(groups, random, in_a_row=in_a_row)
