"""Set up a virtual environment and run the tests in it. Other arguments go to pytest."""

import argparse
import os
import subprocess
import sys

from build.environment import DEFAULT_BPY, PYTHON_FOR_BPY, ROOT, development_requirements, fetch_pose_model, prepare


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--bpy", choices=PYTHON_FOR_BPY, default=DEFAULT_BPY, help="the Blender version to test on")
    parser.add_argument("--setup-only", action="store_true", help="make the environment and run nothing")
    arguments, for_pytest = parser.parse_known_args()
    python = prepare(development_requirements(arguments.bpy), arguments.bpy)
    if arguments.bpy == DEFAULT_BPY:
        fetch_pose_model(python)
    if arguments.setup_only:
        return 0
    # In the files' own order. Those with the most tests would go first, and leave a few slow tests to one process.
    in_parallel = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", "--no-loadscope-reorder"]
    command = [python, "-m", "pytest", "-q", *in_parallel, *for_pytest]
    return subprocess.call(command, cwd=ROOT, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})


if __name__ == "__main__":
    sys.exit(main())
