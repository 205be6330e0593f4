"""Run exports in the child process."""

from collections.abc import Callable

from ...retarget.export import RigExport


def export_on_rig(
    export: RigExport, steps: list[Callable[[RigExport], object]], *, progress: Callable[[int, int, str], None]
) -> None:
    """Run the `steps`, each of which adds one clip, and save the file."""
    with export:
        for done, step in enumerate([*steps, RigExport.save]):
            progress(done, len(steps) + 1, "")
            step(export)
