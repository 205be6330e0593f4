"""Reading files and computing all that the sidecar stores. An update does this in child processes."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import formats
from ...arrays import dot
from ...body import BoneMap, rate_warning
from ...body.body import HUMANOID, RATE, Body
from ...body.kinds import Identified, identify_all
from ...errors import MocapError
from ...features.faults import source_pops
from ...motion import Take
from ...names import printable
from ...workers import Message, serve
from ..columns import derive_for_index
from ..database import bone_maps, sources
from ..database.packing import as_stored
from ..database.records import anatomy_fields

_MOST_POPS = 200
_FINGER_TURN = np.radians(15)
_MIDDLE_JOINTS = [f"{finger}2.{side}" for finger in ("index", "middle", "ring", "pinky") for side in "LR"]


@dataclass(frozen=True)
class Job:
    """A file to ingest, with the user's bone maps by skeleton signature and its corrected frame rate, if any."""

    file: str
    companions: tuple[str, ...]
    bone_maps: dict[str, dict[str, str]]
    fps: float | None


@dataclass(frozen=True)
class IngestedTake:
    """A take, ready to store. The first fields are those of `TakeRecord`."""

    place: int
    name: str
    seconds: float
    start: float
    frames: int
    facts: dict[str, Any]
    versions: dict[str, int]
    """The version of each derived array, by name."""
    blobs: dict[str, bytes] = field(default_factory=dict)
    """The Body under "body", and each derived kind under its name."""


@dataclass
class IngestResult:
    """What one file gave: its hash, its takes and their skeletons' signatures, or the reason why it is refused."""

    content: str = ""
    takes: list[IngestedTake] = field(default_factory=list)
    skeletons: list[str] = field(default_factory=list)
    reason: str | None = None
    """Empty for a file that holds other data than motion, and is not reported."""
    transient: bool = False
    """The reason is not the file's fault, so it is tried again."""
    warnings: list[str] = field(default_factory=list)


def to_message(results: Sequence[IngestResult]) -> Message:
    """Serialise results. Their blobs go end to end in one array."""
    blobs = [blob for result in results for take in result.takes for blob in take.blobs.values()]
    fields = [vars(result) | {"takes": [_with_sizes(take) for take in result.takes]} for result in results]
    return Message({"results": fields}, {"blobs": np.frombuffer(b"".join(blobs), np.uint8)})


def _with_sizes(take: IngestedTake) -> dict[str, Any]:
    return vars(take) | {"blobs": {name: len(blob) for name, blob in take.blobs.items()}}


def from_message(message: Message) -> list[IngestResult]:
    """Invert `to_message`."""
    blobs = io.BytesIO(message.arrays["blobs"].tobytes())

    def take(fields: dict[str, Any]) -> IngestedTake:
        return replace(IngestedTake(**fields), blobs={name: blobs.read(size) for name, size in fields["blobs"].items()})

    return [IngestResult(**each | {"takes": [*map(take, each["takes"])]}) for each in message.fields["results"]]


def ingest(jobs: Sequence[Job], reader: formats.Reader) -> list[IngestResult]:
    """Read files and compute their takes' arrays. It never raises: any failure becomes its result's `reason`."""
    bodies: list[Body] = []
    results = [_read(job, reader, bodies) for job in jobs]
    takes = [take for result in results for take in result.takes]
    try:
        for take, derived in zip(takes, derive_for_index(bodies), strict=True):
            take.versions.update({kind.name: kind.version for kind in derived})
            take.blobs.update({kind.name: blob for kind, blob in derived.items()})
    except Exception as error:
        if len(jobs) > 1:
            return [result for job in jobs for result in ingest([job], reader)]
        _fail(results[0], error, jobs[0])
    return results


def _read(job: Job, reader: formats.Reader, bodies: list[Body]) -> IngestResult:
    """Ingest a file but for its derived arrays, and add the stored Body of each of its takes to `bodies`."""
    result, own = IngestResult(sources.content(job.file, job.companions)), []
    try:
        takes = reader.read(job.file, fps=job.fps)
        result.skeletons = sorted({each for take in takes for each in bone_maps.signatures(take.skeleton)})
        left_out: dict[str, list[str]] = {}
        found = identify_all(takes, lambda skeleton: bone_maps.stored_for(skeleton, job.bone_maps) or None)
        for place, (take, identified) in enumerate(zip(takes, found, strict=True)):
            try:
                if isinstance(identified, MocapError):
                    raise identified
                ingested, body = _ingest_take(take, place, identified)
                unlikely_rate = rate_warning(body, take.fps) if body.anatomy.kind == HUMANOID else None
                own.append(body)
                result.takes.append(ingested)
                result.warnings += take.warnings
                if unlikely_rate:
                    result.warnings.append(f"{ingested.name}: {unlikely_rate}" if len(takes) > 1 else unlikely_rate)
            except MocapError as error:
                left_out.setdefault(_cause(str(error), job.file), []).append(take.name)
        if not result.takes:
            result.reason = next(iter(left_out))
        else:
            result.warnings += [f"left out {', '.join(names)}: {cause}" for cause, names in left_out.items()]
        bodies += own
    except Exception as error:
        _fail(result, error, job)
    result.warnings = list(dict.fromkeys(_cause(warning, job.file) for warning in result.warnings))
    return result


def _fail(result: IngestResult, error: Exception, job: Job) -> None:
    result.takes = []
    if isinstance(error, formats.NoMotion):
        result.reason = ""
    elif isinstance(error, MocapError):
        result.reason, result.transient = _cause(str(error), job.file), isinstance(error, formats.Unavailable)
    else:
        result.transient = True
        result.reason = f"reading it failed unexpectedly ({error!r}). Please report this, with the file."


def _cause(message: str, file: str) -> str:
    """A message without the file's name in front, which a rename would make wrong."""
    return message.removeprefix(f"{file}: ").removeprefix(f"{Path(file).name}: ")


def _ingest_take(take: Take, place: int, identified: Identified) -> tuple[IngestedTake, Body]:
    """The take and its Body as stored. Arrays are derived from that Body, so that rebuilding gives the same."""
    bone_map, (body, calibration) = identified.bone_map, identified.convert()
    if not (np.isfinite(body.positions).all() and np.isfinite(body.facings).all()):
        raise MocapError("its joints' positions are not finite numbers. Export it again.")
    packed, body = as_stored(body)
    facts = {"skeleton": take.skeleton.signature, "fingers": _moves_fingers(take, bone_map, body.start)}
    facts["stage"] = [float(calibration.leg_length), float(calibration.floor)]
    facts |= anatomy_fields(body.anatomy)
    facts |= {} if body.fingers is None else {"hands": True}
    if body.anatomy.kind == HUMANOID and len(pops := source_pops(take, bone_map)):
        inside = pops[(pops > body.start + 1 / RATE) & (pops < body.end - 1 / RATE)]
        facts["pops"] = sorted(set(map(body.frame, inside[:_MOST_POPS].tolist())))
    if take.stated_frames:
        facts["stated"] = [frame / (take.frames - 1) for frame in take.stated_frames]
    ingested = IngestedTake(
        place,
        printable(take.name),
        float(take.duration),
        float(body.start),
        body.frames,
        facts,
        {},
        {"body": packed},
    )
    return ingested, body


def _moves_fingers(take: Take, bone_map: BoneMap, start: float) -> bool:
    """Whether the fingers' middle joints bend. Takes without finger capture often do move knuckles and thumbs."""
    joints = [bone_map.bones[role] for role in _MIDDLE_JOINTS if role in bone_map.bones]
    turns = take.rotations[min(round(start * take.fps), take.frames - 1) :: max(round(take.fps / 4), 1), joints]
    return bool((np.abs(dot(turns[:1], turns)) < np.cos(_FINGER_TURN / 2)).any())


def main() -> None:
    """Run the child process."""
    with formats.Reader(may_spill=True) as reader:
        serve(lambda request: to_message(ingest([Job(**job) for job in request.fields["jobs"]], reader)))
