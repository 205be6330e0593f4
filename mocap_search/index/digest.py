"""From one file to what the sidecar keeps of it. This is the work that an update spreads over processes."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import formats
from ..body import map_bones, to_body
from ..errors import MocapError
from ..motion import Take, quaternions
from ..workers import Message, serve
from . import sources
from .derived import derive_for_index
from .packing import pack_body, unpack_body

_FINGER_TURN = np.radians(15)


@dataclass(frozen=True)
class Job:
    file: str
    companions: tuple[str, ...]
    bone_maps: dict[str, dict[str, str]]
    amc_fps: float | None


@dataclass(frozen=True)
class DigestedTake:
    place: int
    name: str
    seconds: float
    start: float
    frames: int
    facts: dict[str, Any]
    versions: dict[str, int]
    """Of each derived kind."""
    blobs: dict[str, bytes] = field(default_factory=dict)
    """The Body under "body", and each derived kind under its name."""


@dataclass
class Digest:
    content: str = ""
    takes: list[DigestedTake] = field(default_factory=list)
    skeletons: list[str] = field(default_factory=list)
    reason: str | None = None
    """Why the file is refused."""
    passing: bool = False
    """The reason is not the file's fault, so it is tried again."""
    warnings: list[str] = field(default_factory=list)

    def to_message(self) -> Message:
        fields = asdict(self)
        blobs = {
            f"{number} {name}": np.frombuffer(blob, np.uint8)
            for number, take in enumerate(fields["takes"])
            for name, blob in take.pop("blobs").items()
        }
        return Message(fields, blobs)

    @staticmethod
    def from_message(message: Message) -> "Digest":
        takes = [DigestedTake(**take) for take in message.fields["takes"]]
        for key, blob in message.arrays.items():
            number, name = key.split(" ", 1)
            takes[int(number)].blobs[name] = blob.tobytes()
        return replace(Digest(**message.fields), takes=takes)


def digest_file(job: Job, reader: formats.Reader) -> Digest:
    """Never raises: whatever goes wrong with one file is that file's reason."""
    digest = Digest(sources.content(job.file, job.companions))
    try:
        takes = reader.read(job.file, fps=job.amc_fps)
        digest.skeletons = sorted({take.skeleton.signature for take in takes})
        left_out: dict[str, list[str]] = {}
        for place, take in enumerate(takes):
            try:
                digest.takes.append(_digest_take(take, place, job.bone_maps.get(take.skeleton.signature)))
                digest.warnings += take.warnings
            except MocapError as error:
                left_out.setdefault(_cause(str(error), job.file), []).append(take.name)
        if not digest.takes:
            digest.reason = next(iter(left_out))
        else:
            digest.warnings += [f"left out {', '.join(names)}: {cause}" for cause, names in left_out.items()]
    except MocapError as error:
        digest.reason, digest.passing = _cause(str(error), job.file), isinstance(error, formats.Unavailable)
    except Exception as error:
        digest.takes, digest.passing = [], True
        digest.reason = f"reading it failed unexpectedly ({error!r}). Please report this, with the file."
    digest.warnings = list(dict.fromkeys(_cause(warning, job.file) for warning in digest.warnings))
    return digest


def _cause(message: str, file: str) -> str:
    """A message without the file's name in front, which a rename would make wrong."""
    return message.removeprefix(f"{file}: ").removeprefix(f"{Path(file).name}: ")


def _digest_take(take: Take, place: int, overrides: dict[str, str] | None) -> DigestedTake:
    body = to_body(take, overrides=overrides)
    if not (np.isfinite(body.positions).all() and np.isfinite(body.facings).all()):
        raise MocapError("its joints' positions are not finite numbers. Export it again.")
    packed = pack_body(body)
    # Derived from the Body as stored, so that rebuilding gives the same.
    derived = derive_for_index(unpack_body(packed, body.frames, body.start))
    return DigestedTake(
        place,
        take.name.encode(errors="replace").decode(),
        float(take.duration),
        float(body.start),
        body.frames,
        {"skeleton": take.skeleton.signature, "fingers": _moves_fingers(take, overrides, body.start)},
        {kind.name: kind.version for kind in derived},
        {"body": packed} | {kind.name: blob for kind, blob in derived.items()},
    )


def _moves_fingers(take: Take, overrides: dict[str, str] | None, start: float) -> bool:
    """Whether the fingers' middle joints bend. Takes without finger capture often do move knuckles and thumbs."""
    bones = map_bones(take.skeleton, take=take, overrides=overrides).bones
    joints = [bone for role, bone in bones.items() if role[:-2] in ("index2", "middle2", "ring2", "pinky2")]
    turns = take.rotations[min(round(start * take.fps), take.frames - 1) :: max(round(take.fps / 4), 1), joints]
    return bool((quaternions.angle(quaternions.multiply(quaternions.inverse(turns[:1]), turns)) > _FINGER_TURN).any())


def main() -> None:
    """The worker process."""
    with formats.Reader() as reader:
        serve(lambda request: digest_file(Job(**request.fields), reader).to_message())
