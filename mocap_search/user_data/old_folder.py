"""Moving what 0.1.0 kept in the extension's own folder, which Blender deletes on uninstall, to the user's folder."""

import contextlib
import filecmp
import itertools
import os
import shutil
from pathlib import Path

from ..errors import MocapError
from ..formats.outputs import draft_beside
from ..store.database import locations, repair, sources
from ..store.database.sidecar import Sidecar
from ..store.update.merging import Part
from ..store.update.update import Report, stored
from .merging import merge_parts


def move_from(old: Path) -> list[str]:
    """Move the private sidecars and the starter library. Returns what to tell the user; what fails stays in `old`."""
    notes: list[str] = []
    if os.path.realpath(old) != os.path.realpath(locations.user_folder()):
        for name in (locations.PRIVATE_SIDECARS, locations.STARTER):
            _move(old / name, locations.user_folder() / name, notes)
    return notes


def _move(old: Path, new: Path, notes: list[str]) -> None:
    try:
        if old.is_dir() and not old.is_symlink():
            new.mkdir(parents=True, exist_ok=True)
            # Opening a sidecar applies and deletes its journal, so journals are not moved.
            for each in sorted(old.iterdir()):
                if not each.name.endswith(f"{locations.SUFFIX}-journal"):
                    _move(each, new / each.name, notes)
            with contextlib.suppress(OSError):
                old.rmdir()
        elif old.suffix == locations.SUFFIX:
            _move_sidecar(Sidecar(old.parent, old), Sidecar(new.parent, new), notes)
        elif os.path.lexists(old):
            _move_file(old, new)
    except (OSError, MocapError) as error:
        notes.append(f"{old} could not be moved to {new.parent}, and would be deleted with the extension: {error}")


def _move_sidecar(old: Sidecar, new: Sidecar, notes: list[str]) -> None:
    with old.sole_updater(patience=0):
        if not new.exists():
            with contextlib.suppress(MocapError), old.reading():
                pass  # Rolls back what a crash left half done.
            new.path.unlink(missing_ok=True)
            _move_file(old.path, new.path)
            return
        notes += filter(None, [repair.mend(old)])
        if old.exists():
            report = Report()
            merge_parts(new, {old.path.name: Part(old, "", *stored(old))}, sources.Listing(), report)
            notes += [f"{problem.file}: {problem.reason}" for problem in report.warnings]
        old.path.unlink()
    for aside in old.path.parent.glob(f"{old.path.name}.damaged*"):
        _move_file(aside, new.path.with_name(aside.name))


def _move_file(old: Path, new: Path) -> None:
    """Move a file. If a different file has the new name, add a suffix such as .old1, which is not indexed."""
    for target in itertools.chain([new], (new.with_name(f"{new.name}.old{number}") for number in itertools.count(1))):
        if not os.path.lexists(target):
            try:
                old.rename(target)
                return
            except PermissionError:
                raise
            except OSError:
                # Between drives a move is a copy, and half of one must not be taken for the file.
                with draft_beside(target) as draft:
                    shutil.copy2(old, draft, follow_symlinks=False)
                    draft.replace(target)
                break
        if target.is_file() and filecmp.cmp(old, target, shallow=False):
            break
    old.unlink()
