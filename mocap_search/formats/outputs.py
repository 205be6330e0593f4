"""Writing output files so that a failure or a wrong name loses nothing."""

import errno
import itertools
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import MocapError
from ..names import name_key
from .files import check_name
from .table import SUFFIXES

_SIGNATURES = {
    ".mocapindex": rb"SQLite format 3\0",
    ".blend": rb"BLENDER[-_\d]",
    ".fbx": rb"Kaydara FBX|; FBX",
    ".glb": rb"glTF[\1\2]",
    ".bvh": rb"(?i:(\xef\xbb\xbf)?\s*HIERARCHY\s+ROOT\b)",
}
_PROTECTED_SUFFIX = re.compile("|".join([*map(re.escape, SUFFIXES), r"\.(mocapindex.*|blend\d+|asf|vrm)"]))
_BINARY_KINDS = (".blend", ".fbx", ".glb")
_OPEN_STREAM = re.compile(r"/dev/(stdout|stderr|fd/)|/proc/\w+/fd/")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))", re.IGNORECASE)
_STEM_BYTES = 200


@contextmanager
def writing(path: Path, kind: str, *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield the path of a draft to write. It becomes `path` when the block ends; any failure leaves `path` as it was.

    `kind` is the usual suffix of what is written, such as ".csv", and the draft's name ends in it. The draft lies
    beside the target, so that relative paths in it hold. Raises MocapError for an OSError, and as `check_target` does.
    """
    check_target(path, kind, inputs=inputs)
    with _reporting(path):
        target = Path(os.path.realpath(path))  # A symbolic link stays one.
        with draft_beside(target, f".part{kind}") as draft:
            if _is_stream(path) or not _can_create(draft, instead_of=target):
                with tempfile.TemporaryDirectory() as folder:
                    yield Path(folder, draft.name)
                    _copy_into(path, Path(folder, draft.name))
                return
            yield draft
            if target.exists():
                with draft.open("r+b") as stream:
                    os.fsync(stream.fileno())  # Else a power cut could leave neither version.
                copy_permissions(target, draft)
            draft.replace(target)


@contextmanager
def draft_beside(target: Path, suffix: str = "") -> Iterator[Path]:
    """Yield an unused, hidden path in the folder of `target`. A file that is left there afterwards is deleted."""
    draft = target.parent / f".{secrets.token_hex(6)}{suffix}"
    try:
        yield draft
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def copy_permissions(old: Path, draft: Path) -> None:
    """Give a draft the access of the file that it will replace. On Windows both have that of their folder."""
    # Setting the mode there can also make a dot file's "hidden" attribute outlast its name.
    if sys.platform != "win32":
        with suppress(OSError):  # Some drives have no permissions.
            shutil.copymode(old, draft)


def write_text(path: Path, kind: str, text: str) -> None:
    """Save `text` as UTF-8 through `writing`, with its line ends as they are."""
    with writing(path, kind) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))


def check_target(path: Path, kind: str, *, inputs: Iterable[Path] = ()) -> None:
    """Raise MocapError if `path` is a folder, read-only, one of `inputs`, or plainly not a file of this `kind`.

    `writing` does this too. Call it before long work, to fail early.
    """
    check_name(path)
    with _reporting(path):
        if path.is_dir():
            raise MocapError(f"{path} can't be written: it is a folder. Name a file.")
        if _is_stream(path) or not path.exists():
            return
        if is_among(path, inputs):
            raise MocapError(f"{path} can't be written: it is also an input. Choose another name.")
        if _is_another_kind(path, kind):
            what = kind[1:].upper()
            raise MocapError(f"{path} can't be written: a file that is not {what} has that name. Choose another name.")
        if not os.access(path, os.W_OK):
            raise MocapError(f"{path} can't be written: it is read-only. Choose another name.")


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Tell whether an existing file is one of `others`, under any spelling or link."""
    for other in others:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                return True
    return False


def free_path(path: Path) -> Path:
    """Return `path`, or else the first of NAME_2, NAME_3, ... that is not used in its folder.

    Letter case and Unicode composition are ignored, so the folder can be copied to any system.
    """
    with _reporting(path):
        used = {name_key(each.name) for each in path.parent.iterdir()} if path.parent.is_dir() else set()
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if name_key(each.name) not in used)


@contextmanager
def reserving(path: Path) -> Iterator[Path]:
    """Yield `free_path(path)` as an empty file, so that no other process takes the name. A failure removes it."""
    with _reporting(path):
        while True:
            with suppress(FileExistsError):
                (free := free_path(path)).touch(exist_ok=False)
                break
            path = free.with_stem(f"{free.stem}_2")
    try:
        yield free
    except BaseException:
        free.unlink(missing_ok=True)
        raise


def safe_stem(name: str) -> str:
    """Change `name` so that every system accepts it for a file. The result may be empty."""
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]', "_", name).strip(". ")[:100]
    stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def make_folder(folder: Path) -> None:
    """Create a folder and its parents if they are absent, or raise MocapError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise MocapError(f"{folder} can't be made: {_cause(error)}. Choose another place.") from None


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Windows reports a file that is open in Excel as a lack of permission.
        is_locked = isinstance(error, PermissionError) and sys.platform == "win32"
        remedy = "Close it in other programs, or choose another place" if is_locked else "Choose another place"
        raise MocapError(f"{path} can't be written: {_cause(error)}. {remedy}.") from None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _is_stream(path: Path) -> bool:
    """Whether it is a device, a pipe or an open descriptor, which a rename must not replace."""
    return bool(_OPEN_STREAM.match(path.as_posix())) or (path.exists() and not path.is_file())


def _can_create(draft: Path, *, instead_of: Path) -> bool:
    """False where the folder takes no new files but the target exists, as on some shares."""
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM) and instead_of.is_file():
            return False
        raise
    draft.unlink()  # Blender would keep it as a .blend1.
    return True


def _copy_into(path: Path, draft: Path) -> None:
    if sys.stdout:
        sys.stdout.flush()
    with draft.open("rb") as source, path.open("ab" if _is_stream(path) else "wb") as stream:
        shutil.copyfileobj(source, stream)


def _is_another_kind(path: Path, kind: str) -> bool:
    with path.open("rb") as stream:
        start = stream.read(4096)
    if not start:
        return False
    if known := [suffix for suffix, signature in _SIGNATURES.items() if re.match(signature, start)]:
        return kind not in known
    suffix = Path(os.path.realpath(path)).suffix.lower()
    if suffix == kind:
        return False
    is_binary = b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff"))
    is_json = kind != ".json" and start.lstrip().startswith((b"{", b"["))
    return is_binary or is_json or kind in _BINARY_KINDS or bool(_PROTECTED_SUFFIX.fullmatch(suffix))
