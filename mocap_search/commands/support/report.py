"""One self-contained web page on which hits play as stick figures."""

import base64
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...body.body import RATE, Body
from ...features.descriptor import heading
from ...formats import outputs
from ...motion import quaternions

_TEMPLATE = Path(__file__).with_name("report.html")
_MOST_FRAMES = 30 * RATE
"""Of a longer hit, the page plays the start."""
Card = tuple[str, Sequence[str], Body]
"""A hit on the page: its title, some lines of text, and its motion."""


def _motion(body: Body) -> str:
    """Centimetres as little-endian int16, starting at the origin and facing the same way as every other card."""
    body = body.cut(0, _MOST_FRAMES)
    turn = quaternions.from_axis_angle(np.array([0.0, 0.0, 1.0]), -heading(body)[0])
    positions = quaternions.rotate(turn, body.positions - body["hips"][0] * [1, 1, 0])
    return base64.b64encode(np.clip(np.rint(positions * 100), -32767, 32767).astype("<i2").tobytes()).decode()


def write_report(path: Path, sections: Iterable[tuple[str, Sequence[Card]]]) -> None:
    data: dict[str, Any] = {"rate": RATE, "sections": []}
    for title, cards in sections:
        listed = [
            {
                "title": name,
                "lines": lines,
                "motion": _motion(body),
                "joints": body.anatomy.joints,
                "parents": body.anatomy.parents,
            }
            for name, lines, body in cards
        ]
        data["sections"].append({"title": title, "cards": listed})
    # With no "<" in it, no name can end the element that holds the data; the page then sets names as text.
    page = _TEMPLATE.read_text(encoding="utf-8").replace("{{data}}", json.dumps(data).replace("<", "\\u003c"))
    outputs.write_text(path, ".html", page)
