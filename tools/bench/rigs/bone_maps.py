"""Check bone maps against real rigs whose bones are known, with their own names and with random ones.

    python -m tools.bench.rigs.bone_maps RIGS TABLES

RIGS is the folder of files. TABLES holds `rigs.csv` (file, humanoid, frames) and `rigs-bones.json` (file, role, bone).
Exits with 1 unless every file is mapped or refused rightly, and 90% of the BVH rigs map with random names.
"""

import json
import random
import string
import sys
from dataclasses import replace
from pathlib import Path

from mocap_search import formats
from mocap_search.body import map_bones, to_body
from mocap_search.errors import MocapError
from mocap_search.motion import Take
from tools.bench.scoring import read_rows
from tools.command_line import parser_for

NAMELESS_TARGET = 0.9
NO_MOTION = ("no motion", "no animation", "only a skeleton")


def mistakes(take: Take, truth: dict[str, str], *, nameless: bool) -> list[str]:
    """The roles that differ from the truth, to the very bone."""
    asked = take
    if nameless:
        draw = random.Random(0)
        names = tuple("".join(draw.choices(string.ascii_letters + string.digits, k=10)) for _ in take.skeleton.names)
        asked = replace(take, skeleton=replace(take.skeleton, names=names))
    try:
        found = map_bones(asked.skeleton, take=asked).names(take.skeleton)
    except MocapError as error:
        return [str(error)]
    return [f"{role} is {found.get(role)}, not {bone}" for role, bone in truth.items() if found.get(role) != bone]


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("rigs", type=Path)
    parser.add_argument("tables", type=Path)
    arguments = parser.parse_args()
    truths = json.loads((arguments.tables / "rigs-bones.json").read_text(encoding="utf-8"))
    rows = [row for row in read_rows(arguments.tables / "rigs.csv") if (arguments.rigs / row["file"]).exists()]

    results: dict[str, list[bool]] = {"mapped as the truth": [], "refused": [], "BVH rigs mapped with random names": []}
    mapped, refused, nameless = results.values()
    with formats.Reader() as reader:
        for row in rows:
            file, is_humanoid = row["file"], row["humanoid"] == "yes"
            try:
                takes = reader.read(arguments.rigs / file)
                for take in takes:
                    to_body(take)
            except MocapError as error:
                is_still = row["frames"] in ("", "0") and any(words in str(error) for words in NO_MOTION)
                (refused if is_still or not is_humanoid else mapped).append(is_still or not is_humanoid)
                print(f"refused   {error}")
                continue
            if not is_humanoid:
                refused.append(False)
                print(f"ACCEPTED  {file}")
                continue
            wrong = sorted({line for take in takes for line in mistakes(take, truths[file], nameless=False)})
            mapped.append(not wrong)
            if wrong:
                print(f"WRONG     {file}: {'; '.join(wrong)}")
            if file.lower().endswith(".bvh"):
                wrong = mistakes(takes[0], truths[file], nameless=True)
                nameless.append(not wrong)
                if wrong:
                    print(f"nameless  {file}: {'; '.join(wrong[:2])}")

    for label, passed in results.items():
        print(f"{sum(passed)} of {len(passed)} {label}")
    return int(not (mapped and all(mapped) and all(refused) and sum(nameless) >= NAMELESS_TARGET * len(nameless)))


if __name__ == "__main__":
    sys.exit(main())
