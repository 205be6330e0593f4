"""Getting at a file's content, whatever system saved it."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import MocapError
from . import limits


class Unavailable(MocapError):
    """A read failed through no fault of the file's content, so it is worth trying again."""


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name before the causes that readers raise."""
    try:
        yield
    except MocapError as error:
        raise type(error)(f"{path.name}: {error}") from None
    except FileNotFoundError as error:
        raise Unavailable(f"{error.filename or path}: there is no such file. Check the path.") from None
    except OSError as error:
        cause = error.strerror or error
        raise Unavailable(f"{error.filename or path}: {cause}. Check its permissions and its drive.") from None
    except MemoryError:
        raise Unavailable(f"{path.name}: not enough memory to read it. Close other programs or split it.") from None


def check_size(path: Path, most: int) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise MocapError("this is not a regular file. Name a motion file.")
    if status.st_size == 0:
        raise MocapError("the file is empty. Export or copy it again.")
    if status.st_size > most:
        raise MocapError(f"the file is larger than {most >> 30} GB, the limit. Split it into shorter takes.")
    with path.open("rb") as stream:
        if stream.read(24) == b"version https://git-lfs.":
            raise MocapError("this is a Git LFS pointer, not the file itself. Run 'git lfs pull'.")


def read_text(path: Path) -> str:
    check_size(path, limits.TEXT_BYTES)
    return decode(path.read_bytes())


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32, Shift-JIS or Windows-1252."""
    text = data.decode(_encoding(data), errors="replace")
    if "\r" in text:
        text = re.sub("\r+\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:16]
    if start[1::2].count(0) > 4:
        return "utf-16-le"
    if start[::2].count(0) > 4:
        return "utf-16-be"
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    # Accents lie above 0xBF and stand alone among ASCII letters; the bytes of Japanese lie lower, or come in runs.
    runs = re.findall(rb"[\x80-\xff]+", data[: limits.HEADER_CHARACTERS])
    japanese = sum(len(run) for run in runs if len(run) > 1 or run[0] < 0xA0)
    return "cp932" if 2 * japanese > sum(map(len, runs)) and _decodes(data, "cp932") else "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
