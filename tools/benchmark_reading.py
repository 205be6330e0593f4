"""How fast BVH is read, beside Blender's importer, and how the cost grows with a take's length.

python tools/benchmark_reading.py FOLDER [--files 20]
"""

import argparse
import os
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parents[1]))

from mocap_search import formats


def seconds(work, paths):
    start = time.process_time()
    for path in paths:
        work(path)
    return time.process_time() - start


def peak_bytes(path):
    tracemalloc.start()
    formats.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def repeated(path, frames, folder):
    header, rest = path.read_text().split("Frame Time:")
    frame_time, *rows = rest.strip().splitlines()
    longer = Path(folder) / f"{frames}.bvh"
    longer.write_text(f"{header}Frame Time: {frame_time}\n" + "\n".join((rows * frames)[:frames]) + "\n")
    return longer


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, default=20)
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.rglob("*.bvh"))
    paths = paths[:: max(len(paths) // arguments.files, 1)][: arguments.files]
    if not paths:
        parser.error(f"{arguments.folder} holds no BVH file")
    ours = seconds(formats.read, paths)
    theirs = seconds(lambda path: bpy.ops.import_anim.bvh(filepath=str(path)), paths)
    frames = sum(formats.read(path)[0].frames for path in paths)
    print(f"{frames:,} frames: {frames / ours:,.0f} a CPU second, {theirs / ours:.1f} times Blender's importer")
    with tempfile.TemporaryDirectory() as folder:
        short, long = (repeated(paths[0], frames, folder) for frames in (5_000, 50_000))
        slower = seconds(formats.read, [long]) / (seconds(formats.read, [short] * 10) / 10)
        larger = peak_bytes(long) / peak_bytes(short)
    print(f"A take 10 times as long: {slower:.1f} times the time, {larger:.1f} times the memory", flush=True)
    os._exit(0)  # The bpy module can hang in an orderly exit.


if __name__ == "__main__":
    main()
