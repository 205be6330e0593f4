"""Time the indexing of folders of FBX or glTF files beside Blender's importers, and compare the Bodies.

    python -m tools.bench.speed.scenes FOLDER...

The importer is `wm.fbx_import` or `import_scene.gltf`, alone. Indexing includes everything from Python's start to its
exit, with two workers. It needs bpy 4.5 or later, on Linux or macOS.
"""

import tempfile
from pathlib import Path

from tools.bench.speed.running import Runner
from tools.bench.speed.sections import scene_files, scenes
from tools.command_line import parser_for


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--compare", type=int, default=4, metavar="N", help="files of each folder, for their Bodies")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine; indexing counts half of it")
    arguments = parser.parse_args()
    print("| folder | files | importer | indexing | speed | for each CPU second | largest change of a Body |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as work:
        run = Runner(Path(work), arguments.cpu_time)
        for folder in arguments.folders:
            files = scene_files(folder)
            # This comes first, and so compiles the package.
            changes = run("body_differences", files=files[:: -(-len(files) // arguments.compare)]).answer
            ours, cpu_seconds, theirs = scenes(folder, run).values()
            print(
                f"| {folder.name} | {len(files)} | {theirs:.2f} s | {ours:.2f} s | {theirs / ours:.2f} times | "
                f"{theirs / cpu_seconds:.2f} times | {1000 * max(changes):.3f} mm in {len(changes)} takes |",
                flush=True,
            )


if __name__ == "__main__":
    main()
