"""Operators that open, edit and save the bone map of the user's rig or of a file in the library."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import bpy

from ...body import ROLES, map_bones
from ...errors import MocapError
from ...motion import Take
from ..clips import tracks
from ..common import bones, libraries, state
from ..common.base import JobOperator, Operator, Outcome, reports_errors
from ..library.indexing import Indexing, update
from ..library.tasks import take_with_map
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, CollectionProperty, IntProperty, StringProperty
from ..scene import sampling


@dataclass(frozen=True)
class Subject:
    """The rig or file whose bone map is being edited."""

    name: str
    take: Take
    automatic: dict[str, str]
    library: Path | None
    """The library that the file is in; None for a rig in the scene."""


@dataclass(eq=False)
class OpenMap(Feature):
    subject: Subject | None = None

    def close(self) -> None:
        self.subject, session.edits_bone_map = None, False
        session.notices.pop("bones", None)


opened = OpenMap()


class RoleRow(bpy.types.PropertyGroup):
    """One role and its bone. The row's `name` is the role."""

    bone: str = StringProperty(
        name="Bone",
        description="The bone that plays this part. Name the limbs, and what you leave empty is found from them",
        search=lambda _row, _context, _typed: opened.subject.take.skeleton.names if opened.subject else (),
    )


class BoneMapEditor(bpy.types.PropertyGroup):
    """The editor's rows: `window_manager.mocap_search_bones`."""

    roles: "bpy.types.bpy_prop_collection_idprop[RoleRow]" = CollectionProperty(type=RoleRow)
    active_role: int = IntProperty(name="Role", description="A part of the body, and the bone that plays it")


def editor(context: bpy.types.Context) -> BoneMapEditor:
    return cast(BoneMapEditor, cast(Any, context.window_manager).mocap_search_bones)


def _mapped(take: Take, corrections: dict[str, str]) -> dict[str, str]:
    return map_bones(take.skeleton, take=take, overrides=corrections).names(take.skeleton)


def _open(name: str, take: Take, corrections: dict[str, str], library: Path | None) -> Notice | None:
    try:
        automatic = _mapped(take, {})
    except MocapError:
        automatic = {}
    try:
        shown, notice = _mapped(take, corrections), None
    except MocapError as error:
        shown, notice = corrections, Notice(str(error), is_error=True)
    opened.subject, session.edits_bone_map = Subject(name, take, automatic, library), True
    rows = editor(bpy.context).roles
    rows.clear()
    for role in sorted(ROLES, key=lambda role: any(map(str.isdigit, role))):  # Fingers last.
        row = rows.add()
        row.name, row.bone = role, shown.get(role, "")
    return notice


def _open_rig(job: Job, rig_name: str) -> Steps[Notice | None]:
    rig = bpy.data.objects[rig_name]
    yield from ()
    return _open(rig_name, sampling.current_pose(rig), bones.overrides(bpy.context, rig), None)


def _open_file(job: Job, library: Path, file: str, take_name: str) -> Steps[Notice | None]:
    job.label = "Reading the file"
    take, corrections = yield from job.call(take_with_map, library, file, take_name)
    return _open(Path(file).name, take, corrections, library)


class MOCAP_SEARCH_OT_edit_bone_map(JobOperator):
    """See which bone plays which part of the body, and correct it"""

    bl_idname = "mocap_search.edit_bone_map"
    bl_label = "Edit Bone Map"
    job_name = "bones"

    file: str = StringProperty(description="Relative to the library. Empty means the active rig", options={"SKIP_SAVE"})
    library: str = StringProperty(description="Empty means the current library", options={"SKIP_SAVE"})
    take: str = StringProperty(description="Empty means the file's first take", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        whose = properties.file or "the active armature"
        return f"See which bone of {whose} plays which part of the body, and correct it"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        opened.close()
        if not self.file:
            return partial(_open_rig, rig_name=state.active_armature(context).name)
        library = libraries.named_or_current(context, self.library)
        return partial(_open_file, library=library, file=self.file, take_name=self.take)


class _WhileOpen(Operator):
    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if opened.subject is None:
            raise MocapError("No bone map is open.")


class MOCAP_SEARCH_OT_save_bone_map(_WhileOpen):
    bl_idname = "mocap_search.save_bone_map"
    bl_label = "Save Bone Map"
    bl_description = "Keep the corrections to the open bone map"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    automatic: bool = BoolProperty(options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        if properties.automatic:
            return "Drop all corrections, and let the bones be found by name and shape again"
        return "Keep these corrections. A file's apply to every take of its library that has the same skeleton"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if opened.subject and opened.subject.library:
            Indexing.check_ready(context)

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        subject = opened.subject
        assert subject
        rows = () if self.automatic else editor(context).roles
        corrections = {row.name: row.bone for row in rows if row.bone != subject.automatic.get(row.name, "")}
        if corrections:
            _mapped(subject.take, corrections)
        if subject.library is None:
            _save_on_rig(subject.name, corrections)
        else:
            work = partial(_save_in_library, subject=subject, corrections=corrections)
            jobs.start("library", work) if self.options.is_invoke else jobs.run("library", work)
        opened.close()
        return {"FINISHED"}


def _save_on_rig(name: str, corrections: dict[str, str]) -> None:
    rig = bpy.data.objects.get(name)
    if rig is None:
        raise MocapError(f"{name} is no longer in this file. Close this map, and open your rig's.")
    tracks.check_local(rig)
    bones.keep_overrides(rig, corrections)


def _save_in_library(job: Job, subject: Subject, corrections: dict[str, str]) -> Steps[Notice]:
    assert subject.library
    library = open_library(subject.library)
    job.label = "Saving the map"
    yield from job.call(library.set_bone_map, subject.take.skeleton, corrections, take=subject.take)
    return (yield from update(job, (subject.library,)))


class MOCAP_SEARCH_OT_close_bone_map(_WhileOpen):
    """Close the map, and leave it as it was"""

    bl_idname = "mocap_search.close_bone_map"
    bl_label = "Close Bone Map"

    def execute(self, context: bpy.types.Context) -> Outcome:
        opened.close()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_pick_bone(_WhileOpen):
    """Give the selected part to the rig's active bone"""

    bl_idname = "mocap_search.pick_bone"
    bl_label = "Use Active Bone"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        subject = opened.subject
        if not subject or not context.active_bone or context.active_bone.name not in subject.take.skeleton.names:
            raise MocapError("Select one of the rig's bones in Pose Mode.")

    def execute(self, context: bpy.types.Context) -> Outcome:
        assert context.active_bone
        shown = editor(context)
        shown.roles[shown.active_role].bone = context.active_bone.name
        shown.active_role = min(shown.active_role + 1, len(shown.roles) - 1)
        return {"FINISHED"}
