"""The background Blender that turns FBX, glTF and .blend files into takes, for `formats.scenes`."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import bpy

from ..errors import MocapError
from ..formats import Unavailable
from ..formats.scene import transfer
from ..workers import Message, serve
from .scene import importers, playback

_HEARTBEAT_SECONDS = 2.0


def _replies(path: Path) -> Iterator[Message]:
    """Empty ones while busy, then one for each take, then the file's warnings."""
    try:
        performances, warnings = importers.load(path)
    finally:
        # A worker is killed, not quit, so Blender would leave its empty session folder behind.
        if Path(bpy.app.tempdir).name.startswith("blender_"):
            with suppress(OSError):
                Path(bpy.app.tempdir).rmdir()
    assert bpy.context.scene
    steps = playback.takes(performances, bpy.context.scene)
    last_beat = time.monotonic()
    while True:
        try:
            next(steps)
        except StopIteration as end:
            takes, problems = end.value
            break
        if time.monotonic() - last_beat > _HEARTBEAT_SECONDS:
            yield Message({})
            last_beat = time.monotonic()
    if not takes:
        raise MocapError(problems[0]) if problems else importers.why_no_takes()
    yield from map(transfer.to_message, takes)
    yield Message({"warnings": warnings + problems})


def main() -> None:
    replies: Iterator[Message] = iter(())

    def answer(request: Message) -> Message:
        nonlocal replies
        if request.fields["do"] == "greet":
            return Message({"version": bpy.app.version})
        if request.fields["do"] == "open":
            replies = _replies(Path(request.fields["path"]))
        try:
            return next(replies)
        except MocapError as error:
            return Message({"error": str(error), "unavailable": isinstance(error, Unavailable)})

    serve(answer)
