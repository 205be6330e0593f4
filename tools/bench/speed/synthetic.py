"""Write a large library: every CMU take many times over, with its speed, proportions, pose and side changed.

The files' text is changed directly, since going through `Take` and `write_bvh` would take ten times as long.
"""

import json
import re
import shutil
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mocap_search.body.body import RATE
from mocap_search.indexes.tree_store import store_tree
from mocap_search.store.database.sidecar import Sidecar

_VERSION = 1
_MOST_SPEED = 1.3
"""Times faster or slower."""
_MOST_LENGTH = 1.15
"""Times longer or shorter, of each pair of bones."""
_BEND_DEGREES = {"abdomen": 3, "chest": 3, "neck": 5, "Shldr": 7, "ForeArm": 7, "Hand": 7, "Thigh": 3, "Shin": 3}
"""The deviation of a joint's lasting change of angle, and of the sway that is added to it."""
_SIDES = {"l": "r", "r": "l", "left": "right", "right": "left"}
_SIDE = re.compile(r"\b(left|right|l|r)(?=[A-Z])")
_LARGEST = 10_000
_COPIED = {
    "files": ":folder || path, content, size, stamp, companions, recipe, reason, warnings",
    "takes": "id + :shift, :folder || path, place, name, seconds, start, frames, facts",
    "bodies": "take + :shift, data",
    "derived": "take + :shift, kind, piece, version, data",
}


@dataclass(frozen=True)
class _Source:
    header: str
    frame_time: float
    table: np.ndarray
    """(frames, channels). The first frame is a T-pose."""
    channels: list[tuple[str, str]]
    """The joint, without its side, and the channel of each column."""


def _read(path: Path) -> _Source:
    header, motion = path.read_text().split("MOTION")
    _, frame_time, *rows = motion.strip().splitlines()
    joints = re.findall(r"(?:ROOT|JOINT) (\S+)[^C]*CHANNELS \d (.*)", header)
    channels = [(_SIDE.sub("", joint), channel) for joint, names in joints for channel in names.split()]
    return _Source(header, float(frame_time.split()[-1]), np.loadtxt(rows, ndmin=2), channels)


def _seconds(path: Path) -> float:
    frames, frame_time = re.search(r"Frames: (\d+)\s+Frame Time: (\S+)", path.read_text()).groups()
    return (int(frames) - 1) * float(frame_time)


def _random(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


@cache
def _performer(header: str, seed: tuple[object, ...], mirrored: bool) -> str:
    """The hierarchy with other lengths. Legs keep their whole length, so that the feet stay on the floor."""
    leg = _random(seed).uniform(-0.05, 0.05)

    def stretched(match: re.Match[str]) -> str:
        joint = _SIDE.sub("", match[2])
        fixed = {"Buttock": 1, "Thigh": 1, "Shin": 1 + leg, "Foot": 1 - leg, "Site": 1}
        scale = fixed.get(joint) or _MOST_LENGTH ** _random(seed, joint).uniform(-1, 1)
        offset = np.array(match[3].split(), float) * scale * [-1 if mirrored else 1, 1, 1]
        return match[1] + " ".join(f"{value:.4f}" for value in offset)

    header = re.sub(r"((?:JOINT|End) (\S+)\s+\{\s+OFFSET )(.*)", stretched, header)
    return _SIDE.sub(lambda match: _SIDES[match[1]], header) if mirrored else header


def _posed(source: _Source, random: np.random.Generator, mirrored: bool) -> np.ndarray:
    table = source.table.copy()
    # Adding to a joint's first or last angle is a true turn, even at a gimbal lock.
    outer = [column for column, (joint, _) in enumerate(source.channels) if joint in _BEND_DEGREES and column % 3 != 1]
    deviations = np.array([_BEND_DEGREES[source.channels[column][0]] for column in outer])
    lasting, sway = random.normal(size=(2, len(outer))) * deviations
    cycles = np.arange(1, len(table))[:, None] * source.frame_time / random.uniform(2, 8, len(outer))
    table[1:, outer] += lasting + sway * np.sin(2 * np.pi * (cycles + random.random(len(outer))))
    if mirrored:
        table *= [-1 if name in ("Xposition", "Yrotation", "Zrotation") else 1 for _, name in source.channels]
    return table


@cache
def _spellings() -> tuple[np.ndarray, np.ndarray]:
    """Of whole numbers (the negative ones last) and of thousandths, each in eight bytes that end in zeros."""
    wholes = [f"{sign}{whole}" for sign in ("", "-") for whole in range(_LARGEST)]
    parts = [f".{part:03}".rstrip("0").rstrip(".") + " " for part in range(1000)]
    return np.array(wholes, "S8").view(np.uint64), np.array(parts, "S8").view(np.uint64)


def rows_as_text(table: np.ndarray) -> bytes:
    """A line for each row, with up to three decimals."""
    wholes, parts = _spellings()
    thousandths = np.rint(table * 1000).astype(np.int32)
    whole, part = np.divmod(np.abs(thousandths), 1000)
    if whole.max() >= _LARGEST:
        raise ValueError(f"a channel reaches {whole.max()}")
    cells = np.empty((len(table), 2 * table.shape[1] + 1), np.uint64)
    cells[:, :-1:2], cells[:, 1::2] = wholes[whole + _LARGEST * (thousandths < 0)], parts[part]
    cells[:, -1] = ord("\n")
    return cells.tobytes().translate(None, b"\0")


def make(takes: Path, folder: Path, hours: float) -> bool:
    """Fill `folder` with `hours` of BVH files. False if an earlier run did."""
    paths = sorted(takes.rglob("*.bvh"))
    note, recipe = folder / "synthetic.json", json.dumps({"version": _VERSION, "takes": len(paths), "hours": hours})
    if note.exists():
        if note.read_text() == recipe:
            return False
        shutil.rmtree(folder)
    elif folder.exists():
        raise SystemExit(f"{folder} is in the way. Move it, or choose another work folder.")
    folder.mkdir(parents=True)
    note.write_text("unfinished")
    seconds = np.array([_seconds(path) for path in paths])
    copies = max(round(hours * 3600 / seconds.sum()), 1)
    slowness = _MOST_SPEED ** _random("speed").uniform(-1, 1, (copies, len(paths)))
    slowness *= hours * 3600 / (slowness @ seconds).sum()
    for number, path in enumerate(paths):
        source, name = _read(path), path.relative_to(takes)
        subject = path.stem.partition("_")[0]
        for copy in range(copies):
            mirrored = copy % 2 == 1
            table = _posed(source, _random(copy, name.as_posix()), mirrored)
            header = _performer(source.header, (copy, subject), mirrored)
            frame_time = source.frame_time * slowness[copy, number]
            file = folder / f"{copy:02}" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            opening = f"{header}MOTION\nFrames: {len(table)}\nFrame Time: {frame_time:.8f}\n"
            file.write_bytes(opening.encode() + rows_as_text(table))
    note.write_text(recipe)
    return True


def make_long(take: Path, file: Path, seconds: float, fps: float) -> None:
    """One take of that length, which plays `take` forwards and backwards over and over."""
    source, frames = _read(take), round(seconds * fps)
    rows = rows_as_text(np.concatenate([source.table[1:], source.table[:0:-1]])).splitlines(keepends=True)
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("wb") as stream:
        stream.write(f"{source.header}MOTION\nFrames: {frames}\nFrame Time: {1 / fps:.10f}\n".encode())
        stream.writelines(rows[frame % len(rows)] for frame in range(frames))


def make_copies(index: Path, target: Path, hours: float) -> None:
    """Make a sidecar of about `hours` from copies of another's rows. Its files do not exist."""
    shutil.copyfile(index, target)
    sidecar = Sidecar(target.parent, target)
    with sidecar.writing() as connection:
        last, frames = connection.execute("SELECT max(id), sum(frames) FROM takes").fetchone()
        ends = {table: connection.execute(f"SELECT max(rowid) FROM {table}").fetchone()[0] for table in _COPIED}
        for copy in range(1, round(hours * 3600 * RATE / frames)):
            for table, columns in _COPIED.items():
                rows = f"SELECT {columns} FROM {table} WHERE rowid <= {ends[table]} ORDER BY rowid"
                connection.execute(f"INSERT INTO {table} {rows}", {"folder": f"{copy:02}/", "shift": copy * last})
        connection.execute("DELETE FROM structures")
    store_tree(sidecar, None)
