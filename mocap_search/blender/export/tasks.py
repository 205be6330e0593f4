"""Run exports in the child process."""

from collections.abc import Callable
from pathlib import Path

from ... import formats
from ...commands.support.clip_lists import Fields, Settings, Sources, checked_clip
from ...errors import MocapError
from ...retarget import Source
from ...retarget.export import RigExport


def export_on_rig(
    export: RigExport, steps: list[Callable[[RigExport], object]], *, progress: Callable[[int, int, str], None]
) -> None:
    """Run the `steps`, each of which adds one clip, and save the file."""
    with export:
        for done, step in enumerate([*steps, RigExport.save]):
            progress(done, len(steps) + 1, "")
            step(export)


def export_set(
    export: RigExport,
    clips: list[tuple[Fields, Source | None]],
    settings: Settings,
    *,
    progress: Callable[[int, int, str], None],
) -> tuple[int, list[str]]:
    """Export a game set. Returns the number of clips in the file, and why each that is missing failed."""
    count, failures = 0, []
    with export, formats.Reader() as reader:
        for done, (fields, source) in enumerate(clips):
            progress(done, len(clips) + 1, "")
            try:
                count += len(Sources(Path(), reader).add(export, checked_clip(fields), settings, source))
            except MocapError as error:
                failures.append(f"{fields['name']}: {str(error).removeprefix(fields['name'] + ': ')}")
        if not count:
            raise MocapError(f"Nothing was exported. {failures[0]}")
        progress(len(clips), len(clips) + 1, "")
        export.save()
    return count, failures
