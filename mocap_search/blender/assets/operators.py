"""Operators that publish assets, and that put one on a rig."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Context, Event

from ... import retarget
from ...errors import MocapError
from ...queries import Hit
from ...store.database import sources
from ..clips import requests
from ..clips.operators import Adds
from ..clips.requests import Request
from ..common import libraries, state
from ..common.base import JobOperator, Outcome, open_browser
from ..library import overview
from ..runtime import jobs
from ..runtime.file_paths import absolute, expanded, path_property
from ..runtime.jobs import Job
from ..runtime.session import Notice, areas, counted
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, StringProperty
from ..scene import curves, importers
from . import stored, tasks

_SOURCES = (
    ("HITS", "Hits", "Publish the ticked hits, or the selected one, as assets"),
    ("LIBRARY", "Whole Library", "Publish each named range as an asset, and each take that has none"),
)


def asset_libraries() -> dict[Path, str]:
    """Return the names of the asset libraries in Blender's preferences, by their folders."""
    assert bpy.context.preferences
    return {expanded(each.path): each.name for each in bpy.context.preferences.filepaths.asset_libraries if each.path}


class MOCAP_SEARCH_OT_publish(JobOperator):
    """Write ranges into an asset library. Publishing again updates the assets, and keeps your edits to them"""

    bl_idname = "mocap_search.publish"
    bl_label = "Publish Assets"
    job_name = "publish"
    busy = "Assets are being published."

    directory: str = path_property(
        name="Folder", description="The asset library's folder", subtype="DIR_PATH", options={"SKIP_SAVE"}
    )
    source: str = EnumProperty(name="Publish", description="What to publish", items=_SOURCES)
    filter_folder: bool = BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        if not bpy.app.background:
            overview.check_searchable(context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context) if self.directory or bpy.app.background else open_browser(self, context)

    def work(self, context: Context) -> jobs.Work:
        if not self.directory:
            raise MocapError("No folder is chosen. Choose an asset library's folder.")
        hits = state.chosen_hits(context) if self.source == "HITS" else None
        paths = tuple(dict.fromkeys(Path(hit.library) for hit in hits)) if hits else libraries.paths(context)
        if any(map(libraries.is_open_file, paths)):
            raise MocapError("The open file can't be published. Save and open another, or use Mark as Asset.")
        return partial(_publish, paths=paths, hits=hits, folder=absolute(self.directory))


def _publish(job: Job, paths: tuple[Path, ...], hits: list[Hit] | None, folder: Path) -> Steps[Notice]:
    # Blender reads catalogs only from an asset library's own folder.
    root = next((each for each in (folder, *folder.parents) if each in asset_libraries()), folder)
    job.label, progress = "Publishing", job.progress("Publishing {done} of {total}")
    with job.own_child():
        done = yield from job.call(tasks.publish, paths, hits, folder, root, libraries.open_file(), progress=progress)
    if not bpy.app.background:
        _show_in_browser(root)
    totals = {name: sum(getattr(each, name) for each in done) for name in ("added", "updated", "removed", "unchanged")}
    said = ", ".join(f"{count:,} {name}" for name, count in totals.items() if count) or "none"
    said = f"Assets in {asset_libraries().get(root, root.name)}: {said}."
    if refused := [problem for each in done for problem in each.refused]:
        return Notice(f"{said} Left out {counted(len(refused), 'file')}. {refused[0].file}: {refused[0].reason}", True)
    return Notice(said)


def _show_in_browser(root: Path) -> None:
    """Add a new asset library to the preferences, and have the open Asset Browsers read their files again."""
    assert bpy.context.preferences
    if root not in asset_libraries():
        bpy.context.preferences.filepaths.asset_libraries.new(name=root.name or "Mocap", directory=str(root))
        bpy.context.preferences.is_dirty = True
    for window, area in areas("FILE_BROWSER"):
        # A browser that has not listed anything yet refuses, and has nothing stale to show.
        with bpy.context.temp_override(window=window, area=area), contextlib.suppress(RuntimeError):
            if area.ui_type == "ASSETS":
                bpy.ops.asset.library_refresh()


def our_asset(context: Context) -> Any:
    """Return the Asset Browser's active asset, if this extension made it."""
    asset = getattr(context, "asset", None)
    return asset if asset and asset.id_type == "ACTION" and stored.is_ours(asset.metadata) else None


@contextlib.contextmanager
def _loaded(filepath: str, name: str) -> Iterator[Action]:
    """Yield an action of another file, or of this one. Nothing of the other file stays."""
    if not filepath or libraries.is_open_file(path := absolute(filepath)):
        if name not in bpy.data.actions:
            raise MocapError(f"This file has no action {name!r}. Select an asset in the Asset Browser.")
        yield bpy.data.actions[name]
        return
    scratch: Any = bpy.data.temp_data()
    with scratch as data:
        try:
            with data.libraries.load(str(path)) as (available, wanted):
                wanted.actions = [name] * (name in available.actions)
        except OSError as error:
            raise MocapError(
                f"{path} can't be read ({importers.last_line(error).strip()}). Publish it again."
            ) from None
        if not wanted.actions:
            raise MocapError(f"{path.name} has no asset {name!r}. Refresh the Asset Browser.")
        yield wanted.actions[0]


def _request(context: Context, action: Action) -> Request:
    record = action.get(curves.SOURCE_PROPERTY)
    if not record or "take" not in record:
        raise MocapError(f"{action.name} was not made from a take by Mocap Search, so it can't be retargeted.")
    origin = {key: record[key] for key in ("library", "file") if key in record}
    if held := stored.take_of(action):
        take, overrides = held
        # The take's rate may have been corrected since this range was last published.
        start, end = (record[key] * record["fps"] / take.fps for key in ("start", "end"))
        source = retarget.choose(take, start, end, mirrored=bool(record["mirrored"]), overrides=overrides)
        return Request(replace(source, speed=record.get("pace", 1.0)), action.name, origin)
    path = sources.folder_of(Path(origin.get("library", ""))) / origin.get("file", "")
    span, mirrored = (record["start"], record["end"]), bool(record["mirrored"])
    request = requests.of_file(context, path, record["take"], span, fps=record["fps"], mirrored=mirrored, loop=None)
    return Request(replace(request.source, speed=record.get("pace", 1.0)), action.name, origin)


class MOCAP_SEARCH_OT_apply_asset(Adds):
    """Retarget a mocap asset to the active character, as a new action in an NLA strip"""

    bl_idname = "mocap_search.apply_asset"
    bl_label = "Add to Rig"

    filepath: str = path_property(
        name="File", description="The .blend file that holds the asset; empty for this one", options={"SKIP_SAVE"}
    )
    name: str = StringProperty(
        name="Asset", description="Its name; by default, the Asset Browser's active asset", options={"SKIP_SAVE"}
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        # A double click on any other asset is left to Blender and to other add-ons.
        return super().invoke(context, event) if self.name or our_asset(context) else {"PASS_THROUGH"}

    def prepare(self, context: Context) -> None:
        # Later steps run on a timer, whose context has no Asset Browser.
        if not self.name and (asset := our_asset(context)):
            self.name, self.filepath = asset.name, asset.full_library_path
        super().prepare(context)

    def steps(self, job: Job, context: Context) -> Steps[None]:
        with _loaded(self.filepath, self.name) as action:
            request = _request(context, action)
        yield from self.add(context, request, (yield from self.solve(job, context, request)))
