"""The rows of the lists in `scene.mocap_search`: hits, fuzzy steps and a template's gaps."""

import math
from pathlib import PurePosixPath
from typing import Any, cast

import bpy

from ...queries import Hit
from ..runtime.session import Mark, Search, session
from ..runtime.typed_props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from ..scene.scratch import scene_fps


def _frame_of(end: str, label: str, description: str) -> Any:
    """Define a property that shows `start` or `end` in frames at the scene's rate, counted from 1."""

    def read(row: "HitRow") -> int:
        return 1 + round(float(getattr(row, end)) * row.frame_rate)

    def write(row: "HitRow", frame: int) -> None:
        step = 1 / row.frame_rate
        take_start, take_end = session.take_spans.get((row.library, row.file, row.take), (0.0, math.inf))
        if end == "start":
            row.start = max(min((frame - 1) * step, row.end - step), take_start)
        else:
            row.end = min(max((frame - 1) * step, row.start + step), take_end)

    return IntProperty(name=label, description=description, get=read, set=write, options=set())


def _seen_from(around: float, above: float) -> str:
    sides = ("front", "front left", "left", "back left", "back", "back right", "right", "front right")
    height = f", {abs(above):.0f}\N{DEGREE SIGN} {'above' if above > 0 else 'below'}" * (abs(above) >= 5)
    return f"Seen from the {sides[round(around / 45) % 8]}{height}"


class StepRow(bpy.types.PropertyGroup):
    """One of the fuzzy sets that a hit passes through."""

    text: str = StringProperty(name="Step", description="Features joined by and, or and not. An empty step is left out")
    may_differ: bool = BoolProperty(
        name="May Differ", description="Allow the mismatches only at the steps that are ticked", options=set()
    )


class GapRow(bpy.types.PropertyGroup):
    """The stiffness of the gap between two of a template's keyframes. The row's `name` gives their times."""

    stiffness: float = FloatProperty(
        name="Stiffness",
        description="How closely the time between these two keyframes must agree: 1 is exactly, 0 not at all",
        subtype="FACTOR",
        min=0,
        max=1,
        options=set(),
    )


class HitRow(bpy.types.PropertyGroup):
    """One row of the hit list, saved with the scene."""

    DERIVED = ("first_frame", "last_frame")

    library: str = StringProperty(name="Library")
    file: str = StringProperty(name="File", description="Relative to the library")
    take: str = StringProperty(name="Take")
    start: float = FloatProperty(name="Start", description="Seconds into the take, as trimmed")
    end: float = FloatProperty(name="End", description="Seconds into the take, as trimmed")
    score: float = FloatProperty(name="Score", description="From 0 to 1; higher is better")
    mirrored: bool = BoolProperty(name="Mirror", description="Swap left and right", options=set())
    copies: str = StringProperty(name="Copies", description="The files that hold a copy of this take, one a line")
    note: str = StringProperty(description="Why it is listed, shown in place of the score")
    fingerprint: str = StringProperty()
    has_viewpoint: bool = BoolProperty()
    viewpoint: tuple[float, float] = FloatVectorProperty(size=2)
    found_mirrored: bool = BoolProperty()
    found_start: float = FloatProperty()
    found_end: float = FloatProperty()
    first_frame: int = _frame_of("start", "Start", "Trim or extend the start of this hit, in frames of its take")
    last_frame: int = _frame_of("end", "End", "Trim or extend the end of this hit, in frames of its take")
    speed: float = FloatProperty(
        name="Speed",
        description="How fast this hit plays, here and on the rig: 2 is twice as fast as it was captured",
        default=1,
        min=0.25,
        max=4,
        step=5,
        options=set(),
    )
    ticked: bool = BoolProperty(
        name="Ticked", description="Include this hit when tagging or adding several", options=set()
    )

    @property
    def frame_rate(self) -> float:
        return scene_fps(cast(bpy.types.Scene, self.id_data))

    @property
    def seconds(self) -> float:
        """How long it plays, as trimmed and retimed."""
        return (self.end - self.start) / self.speed

    @property
    def is_trimmed(self) -> bool:
        return (self.start, self.end) != (self.found_start, self.found_end)

    @property
    def copy_files(self) -> list[str]:
        return self.copies.splitlines()

    def edits(self) -> dict[str, object]:
        """Return the properties that the user has changed since the hit was found."""
        found = {"ticked": False, "speed": 1, "mirrored": self.found_mirrored}
        changed = [name for name, value in found.items() if getattr(self, name) != value]
        return {name: getattr(self, name) for name in (*changed, *("start", "end") * self.is_trimmed)}

    def overlaps(self, hit: Hit) -> bool:
        """Tell whether `hit` is in the same take, and the two overlap by at least half of the shorter one."""
        shared = min(self.end, hit.end) - max(self.start, hit.start)
        is_same_take = (self.library, self.file, self.take) == (hit.library, hit.file, hit.take)
        return is_same_take and 2 * shared >= min(self.end - self.start, hit.end - hit.start)

    def mark_in(self, search: Search) -> Mark | None:
        """Return the mark on this range. As in the ranking, Wrong covers only the hits whose middle is in it."""
        middle = (self.start + self.end) / 2
        for mark in search.marks:
            if mark.hit and self.overlaps(mark.hit) and (mark.is_right or mark.hit.start <= middle <= mark.hit.end):
                return mark
        return None

    def details(self) -> list[str]:
        """Describe the hit in lines, for its tooltip."""
        return [
            self.file if self.take == PurePosixPath(self.file).stem else f"{self.file}, take {self.take}",
            f"In {self.library}",
            f"Frames {self.first_frame} to {self.last_frame} ({self.start:.2f} to {self.end:.2f} s)",
            *[self.note] * bool(self.note),
            *["Mirrored: left and right are swapped"] * self.mirrored,
            *[_seen_from(*self.viewpoint)] * self.has_viewpoint,
            *(f"A copy is in {file}" for file in self.copy_files),
        ]

    def hit(self) -> Hit:
        source = self.library, self.file, self.take
        return Hit(*source, self.start, self.end, self.score, self.mirrored, fingerprint=self.fingerprint)

    def hold(self, hit: Hit) -> None:
        self.library, self.file, self.take = str(hit.library), hit.file, hit.take
        self.score, self.mirrored, self.fingerprint = hit.score, hit.mirrored, hit.fingerprint
        self.found_mirrored = hit.mirrored
        self.copies = "\n".join(hit.copies)
        self.has_viewpoint, self.viewpoint = hit.viewpoint is not None, hit.viewpoint or (0.0, 0.0)
        self.start = self.found_start = hit.start
        self.end = self.found_end = hit.end
        file = PurePosixPath(hit.file)
        self.name = hit.take if file.suffix == ".blend" or hit.take == file.stem else f"{file.stem}: {hit.take}"
