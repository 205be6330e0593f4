"""The child process's main loop. It runs each call on its own thread, and exits when Blender does."""

import os
import queue
import struct
import sys
import threading
import traceback
from functools import partial
from typing import IO, Any

from ...errors import MocapError
from ...workers import own_streams
from . import codec

HEADER = struct.Struct("<QQ")
"""Before each message: the number of its call, and its length. An empty request cancels the call."""
GREETING = b"@mocap_search serving\n"
"""Marks the start of the replies, as Python may print other things while it starts."""
PATH_VARIABLE = "MOCAP_SEARCH_SYS_PATH"


def framed(number: int, data: bytes) -> bytes:
    return HEADER.pack(number, len(data)) + data


class _Server:
    def __init__(self) -> None:
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._cancels: dict[int, threading.Event] = {}

    def listen(self, requests: IO[bytes]) -> None:
        while len(header := requests.read(HEADER.size)) == HEADER.size:
            number, size = HEADER.unpack(header)
            if size:
                self._cancels[number] = threading.Event()
                threading.Thread(target=self._run, args=(number, requests.read(size)), daemon=True).start()
            elif cancel := self._cancels.get(number):
                cancel.set()
        os._exit(0)

    def _run(self, number: int, request: bytes) -> None:
        cancel = self._cancels[number]

        def reply(kind: str, value: object) -> None:
            self.replies.put(framed(number, codec.to_bytes((kind, value))))

        def progress(*arguments: object) -> None:
            if cancel.is_set() and "cancel" not in hooks:
                raise MocapError("Stopped.")  # The one way to stop work that takes no `cancel`.
            reply("progress", arguments)

        try:
            work, hooks = codec.from_bytes(request)
            ours: dict[str, Any] = {"progress": progress, "cancel": cancel}
            reply("result", partial(work, **{name: ours[name] for name in hooks})())
        except MocapError as error:
            reply("error", str(error))
        except BaseException:
            reply("fault", traceback.format_exc())
        del self._cancels[number]


def main() -> None:
    sys.path += os.environ[PATH_VARIABLE].split(os.pathsep)  # For the packages that were installed into Blender.
    requests, replies = own_streams()
    server = _Server()
    server.replies.put(GREETING)
    threading.Thread(target=server.listen, args=(requests,), daemon=True).start()
    while True:
        replies.write(server.replies.get())
        replies.flush()
