"""Base classes for operators, and opening the panel."""

import contextlib
from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import bpy

from ...errors import MocapError
from ..runtime import jobs
from ..runtime.session import TAB, areas, region_of, shows_panel
from ..runtime.typed_props import BoolProperty, IntProperty
from . import state

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

    Outcome = set[OperatorReturnItems]
else:
    Outcome = set

AnyOperator = TypeVar("AnyOperator", bound=bpy.types.Operator)
PUBLIC: Any = set()
"""The `bl_options` of an operator that scripts may rely on. The reference lists them, and a test holds that."""
NAVIGATION = (
    *("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD_PERIOD", *(f"NUMPAD_{digit}" for digit in range(10))),
    *(f"{side}_{key}" for side in ("LEFT", "RIGHT") for key in ("SHIFT", "CTRL", "ALT")),
)
"""Prefixes of the names of the events that navigate the view."""


def reports_errors(
    execute: Callable[[AnyOperator, bpy.types.Context], Outcome],
) -> Callable[[AnyOperator, bpy.types.Context], Outcome]:
    """Decorate an operator's `execute`, so that a MocapError is reported and cancels the operator."""

    @wraps(execute)
    def guarded(self: AnyOperator, context: bpy.types.Context) -> Outcome:
        try:
            return execute(self, context)
        except MocapError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}

    return guarded


def hit_property() -> Any:
    """Define an operator property that names a row of the hit list."""
    description = "Its row, counted from 0; -1 is the selected one"
    return IntProperty(name="Hit", description=description, default=-1, min=-1, options={"SKIP_SAVE"})


def tip_of(items: Iterable[tuple[Any, ...]], name: str) -> str:
    """Return the description of one of an enum property's items."""
    return next(str(item[2]) for item in items if item[0] == name)


class Operator(bpy.types.Operator):
    """An internal operator whose tooltip says why it is disabled."""

    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        """Raise a MocapError that says what is missing. This runs on every redraw, so it must be quick."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        try:
            cls.check_ready(context)
        except MocapError as error:
            cls.poll_message_set(str(error))
            return False
        return True


class NeedsHits(Operator):
    """An operator that is disabled while the hit list is empty. Name it before the other base classes."""

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        state.row_at(context, 0)


class JobOperator(Operator):
    """An operator whose work runs in the background after a click, and to its end when a script calls it."""

    job_name: ClassVar[str]
    busy: ClassVar[str] = ""
    """Why the operator is disabled while a job of its name runs. If this is empty, it replaces that job."""

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if cls.busy and jobs.running(cls.job_name):
            raise MocapError(f"{cls.busy} Wait for it, or stop it.")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        """Return the job. It outlives this operator, so it must hold neither `self` nor any Blender data."""
        raise NotImplementedError

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        if self.options.is_invoke and not bpy.app.background:
            jobs.start(self.job_name, self.work(context))
            show_panel()
        elif notice := jobs.run(self.job_name, self.work(context)):
            self.report({"WARNING" if notice.is_error else "INFO"}, notice.text)
        return {"FINISHED"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self.execute(context)


class WritesFile:
    """A mixin for an operator with a `filepath`. A name that has none of the `suffixes` gets the first."""

    suffixes: ClassVar[tuple[str, ...]]
    check_existing: bool = BoolProperty(default=True, options={"HIDDEN"})

    def with_suffix(self: Any) -> str:
        return str(self.filepath + self.suffixes[0] * (not self.filepath.lower().endswith(self.suffixes)))

    def check(self: Any, context: bpy.types.Context) -> bool:
        # The browser then warns about the very file that would be overwritten.
        before, self.filepath = self.filepath, self.with_suffix()
        return bool(before != self.filepath)


def open_browser(operator: bpy.types.Operator, context: bpy.types.Context) -> Outcome:
    """Open Blender's file browser for an operator, from its `invoke`."""
    assert context.window_manager
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def show_panel() -> None:
    """Open the Mocap tab in the largest viewport, unless one shows it: progress and results appear there."""
    viewports = [area for _, area in areas("VIEW_3D")]
    if viewports and not any(map(shows_panel, viewports)):
        space = max(viewports, key=lambda area: area.width * area.height).spaces.active
        assert isinstance(space, bpy.types.SpaceView3D)
        space.show_region_ui = True
        # A sidebar has no tabs until it has been drawn.
        bpy.app.timers.register(choose_tab, first_interval=0.1)


def choose_tab() -> None:
    """Switch the largest viewport's sidebar to the Mocap tab."""
    viewports = [area for _, area in areas("VIEW_3D")]
    if viewports:
        sidebar = region_of(max(viewports, key=lambda area: area.width * area.height), "UI")
        with contextlib.suppress(AttributeError, TypeError):
            sidebar.active_panel_category = TAB  # type: ignore[assignment]
        sidebar.tag_redraw()
