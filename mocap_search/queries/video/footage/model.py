"""Finding the two networks of MediaPipe's pose model in what the user chose."""

import importlib.util
import os
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ....errors import MocapError
from ....formats.files import blaming

VARIABLE = "MOCAP_SEARCH_POSE_MODEL"
_LARGEST = 256 << 20
_REMEDY = (
    "Download pose_landmarker_full.task from Google's MediaPipe Pose Landmarker page, and choose it as the pose model"
    f" (or name it in {VARIABLE})."
)


@dataclass(frozen=True)
class Model:
    source: Path
    """A folder or a zip."""
    detector: str
    landmarker: str

    def read(self, name: str) -> bytes:
        with blaming(self.source):
            if self.source.is_dir():
                return (self.source / name).read_bytes()
            try:
                with zipfile.ZipFile(self.source) as bundle, bundle.open(name) as network:
                    return network.read(_LARGEST)
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
                raise MocapError(f"the pose model is damaged. {_REMEDY}") from None

    @property
    def files(self) -> list[Path]:
        return [self.source / self.detector, self.source / self.landmarker] if self.source.is_dir() else [self.source]


def find_model(choice: str | os.PathLike[str] | None) -> Model:
    """Find the chosen model, or else the one that `VARIABLE` names, or else that of an installed mediapipe package."""
    if chosen := choice or os.environ.get(VARIABLE):
        path = Path(chosen).expanduser()
        if not path.exists():
            raise MocapError(f"{path}: there is no such pose model. Check the path.")
        with blaming(path):
            if model := _model_in(path.resolve()):
                return model
            raise MocapError(f"it is incomplete, or does not hold a pose detector and a landmark network. {_REMEDY}")
    package = importlib.util.find_spec("mediapipe")
    if package and package.origin and (model := _model_in(Path(package.origin).parent)):
        return model
    raise MocapError(f"No pose model is chosen, and footage needs one. {_REMEDY}")


def _model_in(path: Path) -> Model | None:
    if path.is_dir():
        files = [*path.glob("*.tflite"), *path.glob("modules/pose_*/*.tflite")]
        loose = _paired(path, [file.relative_to(path).as_posix() for file in files])
        return loose or next(filter(None, map(_bundled, sorted(path.glob("*.task")))), None)
    if path.suffix.lower() == ".tflite" and (beside := _model_in(path.parent)) and beside.source == path.parent:
        return _paired(path.parent, [path.name, beside.detector]) or beside
    return _bundled(path)


def _bundled(path: Path) -> Model | None:
    if not path.is_file():
        return None
    try:
        with zipfile.ZipFile(path) as bundle:
            return _paired(path, bundle.namelist())
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        return None


def _paired(source: Path, names: list[str]) -> Model | None:
    """Pick a detector and a landmark network from file names. "full" sorts first, before "heavy" and "lite"."""
    networks = [name for name in sorted(names) if PurePosixPath(name.lower()).match("pose*.tflite")]
    landmarkers = [name for name in networks if "landmark" in PurePosixPath(name.lower()).name]
    detectors = [name for name in networks if name not in landmarkers]
    return Model(source, detectors[0], landmarkers[0]) if detectors and landmarkers else None
