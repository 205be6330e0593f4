"""Finding input files and reading their text, whatever system saved them."""

import codecs
import json
import mmap
import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..errors import MocapError
from ..names import matching
from . import limits

CODE_PAGES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp932": "Shift-JIS (Japanese)",
    "gbk": "GBK (Chinese)",
    "gb2312": "GBK (Chinese)",
}
"""What Excel and Notepad save text in, when it is not Unicode. The first is the likeliest."""
MOTION_CODE_PAGES = ("cp1252", "cp932")
"""The code pages that exporters write bone names in."""

_PADDING = b"\0\x1a \t\r\n"
_BLOCK = 1 << 20
_LARGE_BYTES = 16 << 20
_SAMPLES, _SAMPLE_BYTES = 32, 4096
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_NUMBERS = re.compile(rb"\d[\s,;]+-?[\d.,]+[\s,;]+-?[\d.]")
SEPARATORS = re.compile(rb"[,;|\t]")


class Unavailable(MocapError):
    """A read failed through no fault of the file's content, so it is worth trying again."""


class NoMotion(MocapError):
    """The file is sound, but of a kind that mostly holds other data. An update passes over it without a word."""


def check_name(path: Path) -> None:
    """Raise MocapError for a name that no file can have, which JSON and scripts can spell."""
    with suppress(UnicodeEncodeError):
        if b"\0" not in os.fsencode(path):
            return
    raise MocapError(f"{str(path)[-200:]!r} holds a character that no file's name can have. Check the path.")


def locate(path: Path) -> Path:
    """Find the file that a typed path means: itself, or the only one that differs in letter case or composition."""
    check_name(path)
    with suppress(OSError):
        if not path.exists() and path.name and len(path.parts) < 100:
            parts = Path(path.as_posix().replace("\\", "/"))
            folder = locate(parts.parent)
            if len(found := matching(parts.name, (each.name for each in folder.iterdir()))) == 1:
                return folder / found[0]
    return path


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name before any MocapError of the block, and turn its OSError into `Unavailable`."""
    check_name(path)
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
    """Raise MocapError unless `path` is a regular file of 1 to `most` bytes, and no Git LFS pointer."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise MocapError("this is not a regular file. Name a motion file.")
    if status.st_size == 0:
        raise MocapError("the file is empty. Export or copy it again.")
    if status.st_size > most:
        limit = f"{most >> 30} GB" if most >> 30 else f"{most >> 20} MB"
        raise MocapError(f"the file is larger than {limit}, the limit. Split it into smaller files.")
    with path.open("rb") as stream:
        if stream.read(24) == b"version https://git-lfs.":
            raise MocapError("this is a Git LFS pointer, not the file itself. Run 'git lfs pull'.")


@contextmanager
def mapped(path: Path) -> Iterator[mmap.mmap]:
    """Open a file so that only the parts that are used are loaded."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


class Decoded(NamedTuple):
    """Text that was decoded from bytes."""

    text: str
    code_page: str | None = None
    """The encoding that was assumed, if the text is not Unicode and the user named none."""

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"The text is not Unicode, and was read as {CODE_PAGES[self.code_page]}.",) if self.code_page else ()


def read_text(path: Path) -> str:
    """Read the text of a JSON file, or of a file with JSON on each line."""
    return decode(read_bytes(path, recurring=SEPARATORS, most=limits.TEXT_BYTES, check_start=_check_json_start)).text


def _check_json_start(text: str) -> None:
    if not re.search(r"^\s*[{[]", text[:_SAMPLE_BYTES], re.MULTILINE):
        raise MocapError("this is not JSON. Check that it is the right file.")


def read_motion(
    path: Path, notes: list[str], *, check_start: Callable[[str], object], code_page: str | None = None
) -> str:
    """Read the text of a BVH or AMC file. An encoding that was assumed is added to `notes`. See `read_bytes`."""
    data = read_bytes(path, recurring=_NUMBERS, most=limits.TEXT_BYTES, check_start=check_start)
    decoded = decode(data, [code_page] if code_page else MOTION_CODE_PAGES)
    notes += decoded.notes
    return decoded.text


def read_bytes(
    path: Path,
    *,
    recurring: re.Pattern[bytes],
    most: int,
    check_start: Callable[[str], object] | None = None,
) -> bytes:
    """Read a text file of at most `most` bytes, without most of any padding at its end.

    A large file of junk is refused before it is loaded: `check_start` is given the text of its beginning, and most
    samples of the rest must be text that holds the `recurring` pattern.
    """
    check_size(path, most)
    with path.open("rb") as stream:
        size = _unpadded_size(stream, path.stat().st_size)
        if size > _LARGE_BYTES:
            _check_samples(stream, size, recurring)
            if check_start:
                stream.seek(0)
                start = stream.read(limits.HEADER_CHARACTERS)
                check_start(decode(start, encoding=json.detect_encoding(start), errors="replace").text)
        stream.seek(0)
        return stream.read(size)


def _unpadded_size(stream: BinaryIO, size: int) -> int:
    """Recorders reserve space with zeros. A block of padding is kept, so that no character or line end is cut."""
    end = size - size % _BLOCK
    if end < 2 * _BLOCK:
        return size
    while end:
        stream.seek(end - _BLOCK)
        block = stream.read(2 * _BLOCK if end + _BLOCK > size else _BLOCK)
        if block != bytes(len(block)) and block.translate(None, _PADDING):
            break
        end -= _BLOCK
    return min(size, end + _BLOCK)


def _check_samples(stream: BinaryIO, size: int, recurring: re.Pattern[bytes]) -> None:
    wrong = []
    for position in range(0, size, size // _SAMPLES)[1:_SAMPLES]:
        stream.seek(position)
        sample = stream.read(_SAMPLE_BYTES)
        plain = sample.replace(b"\0", b"")  # UTF-16 and UTF-32 have zeros and other control bytes in their letters.
        is_binary = len(plain) > 0.9 * len(sample) and _CONTROL.search(plain)
        if is_binary or not recurring.search(plain):
            wrong.append(position)
    if len(wrong) > _SAMPLES / 2:
        raise MocapError(
            f"most of it, from about {wrong[0] >> 20} MB on, is padding or another kind of data. "
            "Export or copy it again."
        )


def decode(
    data: bytes, code_pages: Sequence[str] = tuple(CODE_PAGES), *, encoding: str | None = None, errors: str = "strict"
) -> Decoded:
    """Decode text, with plain line ends. With no `encoding`, what is not Unicode is read in one of `code_pages`."""
    page = None
    if encoding and not data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = _decode_as(data, encoding, errors)
    else:
        unicode = json.detect_encoding(data)  # UTF-8, -16 or -32, by the BOM or the zeros.
        try:
            text = data.decode(unicode, "strict" if unicode == "utf-8" else "replace")
        except UnicodeDecodeError as error:
            line = data.rfind(b"\n", 0, error.start) + 1
            start = line if line > limits.HEADER_CHARACTERS // 2 else 0
            page = _likeliest(data[start : start + limits.HEADER_CHARACTERS], code_pages)
            text = data.decode(page, "replace")
    if "\r" in text:
        text = re.sub("\r+\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.lstrip("\ufeff").rstrip("\0\x1a"), page)


def _decode_as(data: bytes, encoding: str, errors: str) -> str:
    try:
        return data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise MocapError(f"line {line} is not valid {encoding}. Name another encoding, or save it as UTF-8.") from None
    except (LookupError, ValueError, TypeError):
        raise MocapError(f"{encoding!r} is not a known encoding. Name one such as utf-8, cp1252 or gbk.") from None


def _likeliest(data: bytes, code_pages: Sequence[str]) -> str:
    import charset_normalizer  # Slow to import, and seldom needed.

    # Only words that are not ASCII tell code pages apart, and the library judges the language of long text only.
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    words = dict.fromkeys(re.findall(rb"[@-~]{0,20}+[\x80-\xff][@-\xff]*", lines))
    sample = b" ".join(list(words)[:500]) + b" "
    sample *= 1 + 200 // len(sample)
    matches = charset_normalizer.from_bytes(sample, 1, len(sample), threshold=10, cp_isolation=list(code_pages))

    def penalty(match: charset_normalizer.CharsetMatch) -> tuple[float, ...]:
        # A word or two is often a tie, which its versions break differently. GBK's rare characters fit most bytes.
        pages = match.could_be_from_charset
        return round(match.chaos + 0.15 * (pages == ["gbk"]), 2), -match.coherence, -len(pages), -match.multi_byte_usage

    ranked = sorted(matches, key=penalty)
    return min(ranked[0].could_be_from_charset if ranked else code_pages, key=code_pages.index)
