"""Finding a Blender, and running our modules in a background one."""

import importlib.util
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from ...workers import Worker
from ..files import Unavailable

VARIABLE = "MOCAP_SEARCH_BLENDER"
_BINARY_OPTIONS = ("--background", "--factory-startup", "--disable-autoexec", "-noaudio", "--python-exit-code", "1")


@dataclass
class Host:
    binary: str = ""
    """The program of the Blender that we run in, which is preferred to others. The bpy module has none."""


host = Host()


def environment() -> dict[str, str]:
    """Return the environment variables by which a child process finds the same Blender."""
    return {VARIABLE: host.binary} if host.binary else {}


def start_worker(module: str) -> Worker:
    """Start a background Blender that runs `main()` of one of our modules, such as "blender.worker"."""
    chosen = host.binary or os.environ.get(VARIABLE)
    if not chosen and importlib.util.find_spec("bpy"):
        return Worker(module)
    binary = _named_binary(chosen) if chosen else _installed_binary()
    if not binary and chosen:
        raise Unavailable(f"there is no Blender at {chosen}. Set {VARIABLE} to the Blender program, or unset it.")
    if not binary:
        raise Unavailable(
            "this needs Blender 4.2 or later, and none was found. Install it from blender.org, and put it on the "
            f"PATH or name it in {VARIABLE}; or run 'pip install bpy'."
        )
    try:
        return Worker(module, launcher=[binary, *_BINARY_OPTIONS, "--python-expr"])
    except OSError as error:
        raise Unavailable(f"{binary} would not start: {error.strerror}. Set {VARIABLE} to a working Blender.") from None


def _named_binary(name: str) -> str | None:
    """A command, a program's path, the folder that holds Blender, or macOS's Blender.app."""
    # cmd keeps the quotes in: set VARIABLE="C:\Program Files\..."
    path = os.path.expanduser(name.strip().strip('"'))  # noqa: PTH111 - Path.expanduser() raises without a home.
    inside = (str(Path(path, program)) for program in ("Contents/MacOS/Blender", "blender.exe", "blender"))
    return next(filter(None, map(shutil.which, (path, *inside))), None)


def _installed_binary() -> str | None:
    if on_path := shutil.which("blender"):
        return on_path
    found = [path for folder, pattern in _usual_places() for path in folder.glob(pattern) if shutil.which(path)]
    newest = max(found, key=lambda path: [int(part) for part in re.findall("[0-9]+", str(path))], default=None)
    return str(newest) if newest else None


def _usual_places() -> list[tuple[Path, str]]:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 - Path.home() raises where there is none.
    programs = [Path(os.environ[name]) for name in ("ProgramFiles", "ProgramFiles(x86)") if name in os.environ]
    places = {
        "win32": [
            *((folder, "Blender Foundation/Blender*/blender.exe") for folder in programs),
            *((folder, "Steam/steamapps/common/Blender/blender.exe") for folder in programs),
        ],
        "darwin": [(folder / "Applications", "Blender*.app/Contents/MacOS/Blender") for folder in (Path("/"), home)],
    }
    linux = [(folder, "[bB]lender*/blender") for folder in (Path("/opt"), Path("/usr/local"), home)]
    return places.get(sys.platform, [*linux, (Path("/snap/bin"), "blender")])
