"""The standard streams: UTF-8 in pipes and files on every system, and no traceback when one fails."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from ...errors import MocapError
from ...formats import files, limits

_READER_GONE = (errno.EPIPE, errno.EINVAL)
"""Windows reports a closed pipe as an invalid argument."""


class OutputFailed(Exception):
    """The standard output cannot be written. The user has been told why, unless it is a pipe that was closed."""


class _Guarded:
    def __init__(self, stream: TextIO | None, *, is_output: bool) -> None:
        self._stream, self._is_output = stream or io.StringIO(), is_output
        if isinstance(stream, io.TextIOWrapper):
            # Windows would use its ANSI code page in a pipe. A terminal keeps its own, and may lack some letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarding():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarding():
            self._stream.flush()

    @contextmanager
    def _guarding(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError), open(os.devnull, "wb") as nothing:  # noqa: PTH123
                os.dup2(nothing.fileno(), self._stream.fileno())  # Else Python fails to flush it again as it exits.
            if not self._is_output:
                return  # Lost progress messages are no reason to stop.
            if error.errno not in _READER_GONE:
                print(f"The output can't be written: {error.strerror}. Send it to another place.", file=sys.stderr)
            raise OutputFailed from None


@contextmanager
def standard_streams() -> Iterator[None]:
    """Make printing raise OutputFailed in place of an OSError, within the block."""
    output, errors = _Guarded(sys.stdout, is_output=True), _Guarded(sys.stderr, is_output=False)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
        yield
        output.flush()


def read_stdin() -> str:
    """Read all of the standard input, decoded as a file would be."""
    data = getattr(sys.stdin, "buffer", sys.stdin).read(limits.TABLE_BYTES + 1) if sys.stdin else b""
    if len(data) > limits.TABLE_BYTES:
        raise MocapError(f"The input is larger than {limits.TABLE_BYTES >> 20} MB, the limit. Send it in parts.")
    return data if isinstance(data, str) else files.decode(data).text
