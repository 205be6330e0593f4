"""Turn FBX, glTF, USD and .blend files into takes, in the background Blender that `formats/scene` starts."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import bpy

from ..errors import MocapError
from ..formats.scene import transfer
from ..motion import Take
from ..workers import Message, serve
from .runtime.steps import Steps
from .scene import importers, playback, usd

_HEARTBEAT_SECONDS = 2.0


def _replies(path: Path) -> Iterator[Message | None]:
    """Yield None while busy, then a message for each take, then one with the file's warnings."""
    if path.suffix.lower().startswith(".usd"):
        _remove_session_folder()
        takes, warnings = (yield from usd.takes(path)), list[str]()
    else:
        takes, warnings = yield from _imported(path)
    yield from map(transfer.to_message, takes)
    yield Message({"warnings": warnings})


def _imported(path: Path) -> Steps[tuple[list[Take], list[str]]]:
    try:
        performances, warnings = importers.load(path)
    finally:
        _remove_session_folder()
    assert bpy.context.scene
    takes, problems = yield from playback.takes(performances, bpy.context.scene)
    if not takes:
        raise MocapError(problems[0]) if problems else importers.why_no_takes()
    return takes, warnings + problems


def _remove_session_folder() -> None:
    """A worker is killed, not quit, so Blender would leave this empty folder behind."""
    if Path(bpy.app.tempdir).name.startswith("blender_"):
        with suppress(OSError):
            Path(bpy.app.tempdir).rmdir()


def main() -> None:
    replies: Iterator[Message | None] = iter(())

    def answer(request: Message) -> Message:
        nonlocal replies
        if request.fields["do"] == "greet":
            return Message({"version": bpy.app.version})
        if request.fields["do"] == "open":
            replies = _replies(Path(request.fields["path"]))
        try:
            due = time.monotonic() + _HEARTBEAT_SECONDS
            return next(each for each in replies if each or time.monotonic() > due) or Message({})
        except MocapError as error:
            return Message({"error": str(error), "kind": type(error).__name__})

    serve(answer)
