"""Read the takes of a Collada file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ....motion import Take
from ... import files, limits, mending
from .. import rules
from ..bones import Bones
from .curves import Curve, curve_of
from .document import Document, number_of
from .tree import Tree

_TAG_OR_NUMBERS = re.compile(rb"<\w|[\dA-F]\s+[-\dA-F]|[\dA-F]{32}")
_LIKELY_RATES = (24, 30, 25, 30 / 1.001, 60, 50)
"""The format has no frame rate. The first of these that has a frame at every key is taken."""


class _Clip(NamedTuple):
    name: str
    curves: list[Curve]
    start: float | None = None
    end: float | None = None


def read(path: Path, fps: float | None) -> list[Take]:
    """Read a take for each animation clip and performer. `fps` replaces the rate that was found."""
    decoded = files.decode(
        files.read_bytes(path, recurring=_TAG_OR_NUMBERS, most=limits.TEXT_BYTES), files.MOTION_CODE_PAGES
    )
    takes = parse(decoded.text, path.stem)
    return [rules.at_rate(replace(take, warnings=(*decoded.notes, *take.warnings)), fps) for take in takes]


def parse(text: str, name: str) -> list[Take]:
    """Parse a file's text. What is in no animation clip becomes a take called `name`."""
    document = Document(text)
    tree = Tree(document)
    channels = {each: curve_of(document, each) for each in document.root.iter("channel")}
    curves = {
        each: curve for each, curve in channels.items() if curve and tree.drives(curve) is not None and len(curve.times)
    }
    members = tree.members(tree.by_id[curve.node] for curve in curves.values())
    if not members:
        raise (MocapError if channels else files.NoMotion)(rules.NO_SKELETON)
    bone_ids = {tree.elements[node].get("id") for node in members}
    clips = list(_clips(document, {each: curve for each, curve in curves.items() if curve.node in bone_ids}, name))
    limits.check_takes(len(clips))
    takes, problems = [], []
    with np.errstate(all="ignore"):
        bones = tree.bones(members)
        for clip, unique in zip(clips, mending.unique(clip.name for clip in clips), strict=True):
            try:
                takes += rules.moving_performers(_play(tree, members, bones, clip._replace(name=unique)))
            except MocapError as error:
                problems.append(f"{unique!r} was left out: {error}")
    return rules.gathered(takes, problems, rules.NO_MOVEMENT)


def _clips(document: Document, curves: dict[Element, Curve], name: str) -> Iterator[_Clip]:
    unused = dict(curves)
    for clip in document.root.iter("animation_clip"):
        animations = [document.find("animation", each.get("url")) for each in clip.findall("instance_animation")]
        own = [
            channel for each in animations if each is not None for channel in each.iter("channel") if channel in curves
        ]
        for channel in own:
            unused.pop(channel, None)
        if own:
            span = number_of(clip.get("start")), number_of(clip.get("end"))
            yield _Clip(clip.get("name") or clip.get("id") or name, [curves[channel] for channel in own], *span)
    if len({curve.target for curve in unused.values()}) < len(unused):
        # Several actions with no clips, as Blender writes them: each channel's animation has its action's name.
        actions: dict[str, list[Curve]] = defaultdict(list)
        for animation in document.root.iter("animation"):
            actions[animation.get("name") or name] += [unused[each] for each in animation if each in unused]
        yield from (_Clip(action, own) for action, own in actions.items() if own)
    elif unused:
        yield _Clip(name, list(unused.values()))


def _play(tree: Tree, members: list[int], bones: Bones, clip: _Clip) -> Take:
    times = np.unique(np.concatenate([curve.times for curve in clip.curves]))
    first, last = float(times[0]), float(times[-1])
    # A span far past the keys is in frames, as Softimage writes it.
    if clip.end and max(clip.start or 0, first) < clip.end < 2 * last and (clip.start or 0) < last:
        first, last = max(clip.start or 0, first), min(clip.end, last)
    fps = _rate(tree.scene, times)
    timing = rules.timing(first * fps, last * fps, max((curve.times for curve in clip.curves), key=len) * fps, fps)
    by_transform = defaultdict(list)
    for curve in clip.curves:
        if (transform := tree.drives(curve)) is not None:
            by_transform[transform].append(curve)
    return bones.played(clip.name, timing, lambda frames: tree.world(members, by_transform, frames / fps))


def _rate(scene: Element, times: Floats) -> float:
    stated = number_of(scene.findtext("extra/technique/frame_rate"))
    if stated and 1 <= stated <= limits.FASTEST_RATE:
        return stated
    frames = np.outer(_LIKELY_RATES, times - times[0])
    fits = np.abs(frames - frames.round()).max(axis=1) < 0.005
    return float(_LIKELY_RATES[fits.argmax()] if fits.any() else 30)
