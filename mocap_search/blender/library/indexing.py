"""Operators that choose libraries and update their indexes."""

import contextlib
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ...errors import MocapError
from ...library_internals import update_from
from ...store.database.locations import user_folder
from ..common import libraries
from ..common.base import PUBLIC, JobOperator, Operator, Outcome, open_browser, reports_errors, tip_of
from ..properties.preferences import mark_changed, preferences, remember_library
from ..properties.settings import SCOPES, settings
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.feature import FEATURES
from ..runtime.file_paths import absolute, path_property
from ..runtime.jobs import Job
from ..runtime.session import Notice, counted
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, StringProperty
from .tasks import FileProblem


@contextlib.contextmanager
def _snapshot(path: Path) -> Iterator[Path | None]:
    """Yield a temporary copy of the open file with its unsaved changes if `path` names it, and otherwise None."""
    if not libraries.is_open_file(path):
        yield None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, path.name)
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(copy), copy=True, compress=False)
        except RuntimeError as error:
            raise MocapError(f"{path.name}: a copy to index could not be saved. {str(error).strip()}") from None
        yield copy


def update(job: Job, paths: tuple[Path, ...]) -> Steps[Notice]:
    """Update each library's index in a child process, and return a summary of the changes and warnings."""
    prefs = preferences()
    processes = prefs.processes or None if prefs else None
    counts = Counter[str]()
    failures = []
    warnings: list[FileProblem] = []
    progress = job.progress("Indexing {done} of {total}")
    try:
        for path in paths:
            job.label, job.share = "Looking for takes", 0.0
            try:
                with _snapshot(path) as copy, job.own_child():
                    library = open_library(path)
                    report = yield from job.call(
                        update_from, library, copy, jobs=processes, progress=progress, cancel=job.cancel
                    )
            except MocapError as error:
                failures.append(str(error))
                continue
            counts.update(added=report.added, updated=report.updated, removed=report.removed)
            counts.update(refused=len(report.refused))
            warnings += [FileProblem(path, problem.file, problem.reason) for problem in report.warnings]
            for problem in (*report.refused, *report.warnings):
                print(f"{problem.file}: {problem.reason}")
            if report.cancelled:
                return Notice("Stopped. What was read can be searched, and Update carries on from there.")
    finally:
        for feature in FEATURES:
            feature.index_updated()
    if failures:
        raise MocapError(" ".join(failures))
    told = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    is_same = not any(counts[name] for name in ("added", "updated", "removed"))
    said = ("The index is up to date. " * is_same + f"Files: {told}." * bool(told)).strip()
    if not warnings:
        return Notice(said)
    # Library > Warnings lists those about files, but not one about the index itself.
    first, *more = sorted(warnings, key=lambda each: not each.file.endswith(".mocapindex"))
    rest = f" Library > Warnings has {len(more):,} more." * bool(more)
    said = f"{counted(len(warnings), 'warning')}. {first.file}: {first.reason}{rest} {said}"
    return Notice(said, is_error=True, remedy=first.rate_remedy())


def use_library(context: bpy.types.Context, path: Path) -> None:
    props = settings(context)
    if libraries.is_open_file(path):
        props.scope = "FILE"
    else:
        props.scope, props.library = "ONE", str(path)
        remember_library(path)


def _existing(text: str) -> Path:
    path = absolute(text)
    if not path.exists():
        raise MocapError(f"{path} does not exist. Choose a folder of takes, or a .blend file.")
    if not path.is_dir() and path.suffix.lower() != ".blend":
        raise MocapError(f"{path} is neither a folder nor a .blend file. Choose the folder that it is in.")
    return path


class Indexing(JobOperator):
    """An operator that updates an index, and is disabled while another update runs."""

    job_name = "library"
    busy = "A library is being indexed."


class MOCAP_SEARCH_OT_index(Indexing):
    """Read the library's new and changed takes, so that they can be searched"""

    bl_idname = "mocap_search.index"
    bl_label = "Update Index"
    bl_options = PUBLIC

    directory: str = StringProperty(
        name="Library",
        description="A folder or a .blend file, which becomes the current library. Empty means the current one",
        options={"SKIP_SAVE"},
    )
    this_file: bool = BoolProperty(
        name="This File", description="Index the open file's actions, saved or not", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        if properties.this_file:
            return "Search the armature actions of the open file, saved or not"
        return str(cls.__doc__)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        if self.this_file:
            if not bpy.data.filepath:
                raise MocapError("Save this file first: its index is kept beside it.")
            settings(context).scope = "FILE"
        elif self.directory:
            use_library(context, _existing(self.directory))
            if self.directory.startswith("//") and settings(context).scope == "ONE":
                settings(context).library = self.directory
        return partial(update, paths=libraries.paths(context))


class MOCAP_SEARCH_OT_add_library(Indexing):
    """Choose a folder of takes, or a .blend file, and index it"""

    bl_idname = "mocap_search.add_library"
    bl_label = "Add Library"

    directory: str = path_property(subtype="DIR_PATH", options={"HIDDEN"})
    filename: str = StringProperty(subtype="FILE_NAME", options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return open_browser(self, context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        # The browser proposes the open file's name by default, so use `filename` only if that file exists.
        file = absolute(self.directory) / self.filename
        use_library(context, file if file.suffix.lower() == ".blend" and file.is_file() else _existing(self.directory))
        return partial(update, paths=libraries.paths(context))


class MOCAP_SEARCH_OT_starter_library(Indexing):
    """Make a small synthetic library of walks, runs, jumps, kicks, punches, waves and squats, and index it"""

    bl_idname = "mocap_search.starter_library"
    bl_label = "Try Starter Library"
    bl_options = PUBLIC

    directory: str = StringProperty(
        name="Folder",
        description="Where to write it. Empty means Mocap Search's folder in your user data",
        options={"SKIP_SAVE"},
    )

    def work(self, context: bpy.types.Context) -> jobs.Work:
        from ...starter import write_library

        folder = absolute(self.directory) if self.directory else user_folder() / "Starter"

        def steps(job: Job) -> Steps[Notice]:
            job.label = "Making takes"
            yield from job.call(write_library, folder)
            use_library(bpy.context, folder)
            return (yield from update(job, (folder,)))

        return steps


class MOCAP_SEARCH_OT_choose_library(Operator):
    bl_idname = "mocap_search.choose_library"
    bl_label = "Choose Library"
    bl_description = "Search this library"

    scope: str = EnumProperty(items=SCOPES, options={"SKIP_SAVE"})
    path: str = StringProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return f"Search {properties.path}" if properties.path else tip_of(SCOPES, properties.scope)

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        if self.path:
            use_library(context, absolute(self.path))
        else:
            settings(context).scope = self.scope
        return {"FINISHED"}


class MOCAP_SEARCH_OT_forget_library(Operator):
    """Take the selected library off this list. Its takes and its index stay where they are"""

    bl_idname = "mocap_search.forget_library"
    bl_label = "Forget Library"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        prefs = preferences()
        if not prefs or not 0 <= prefs.active_library < len(prefs.libraries):
            raise MocapError("No library is selected in the list.")

    def execute(self, context: bpy.types.Context) -> Outcome:
        prefs = preferences()
        assert prefs
        prefs.libraries.remove(prefs.active_library)
        prefs.active_library = max(prefs.active_library - 1, 0)
        mark_changed()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_cancel(Operator):
    """Stop. An index keeps the takes that were read so far"""

    bl_idname = "mocap_search.cancel"
    bl_label = "Stop Indexing"

    job: str = StringProperty(default="library", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if not jobs.any_running():
            raise MocapError("Nothing is running.")

    def execute(self, context: bpy.types.Context) -> Outcome:
        if self.job != "library":
            jobs.stop(self.job)
        elif job := jobs.running(self.job):
            job.cancel.set()
        return {"FINISHED"}
