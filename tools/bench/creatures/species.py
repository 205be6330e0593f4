"""Measure how often a quadruped's clip finds the same action on another species.

    python -m tools.bench.creatures.species LIBRARY [--index SIDECAR] [--tuned-only] [--misses]

LIBRARY is indexed, with a folder for each pack, a file for each species, and clips named by their actions. The search
sees only a clip's motion; names give the truth. A clip counts if another species has its action. "Another pack" is the
harder test, since the species of one pack often share an animator and a rig.
"""

import re
from collections import Counter
from pathlib import PurePosixPath

from mocap_search import Browse, Hit, Library
from mocap_search.models.spelling import split
from tools.command_line import add_library, parser_for

HELD_OUT = re.compile(r"\b(alpaca|llama|stag|husky|donkey|bull|zebra|pig|sheep|cat|dog|rat)\.|horse-anim|khronos", re.I)
"""Set aside before any of them was looked at."""
QUADRUPEDS = (
    *("alpaca", "bull", "cat", "cow", "deer", "dog", "donkey", "fox", "frog", "horse", "husky", "llama", "pig", "pug"),
    *("rat", "sheep", "shiba", "stag", "wolf", "zebra"),
)
ACTIONS = {
    "hit": "hit|react",
    "jump": "jump",
    "die": "death",
    "attack": "attack|bite|kick|head but",
    "eat": "eat|headlow|head low",
    "run": "gallop|run",
    "walk": "walk",
    "idle": "^idle(?! alert)| idle|survey",
}
"""The first whose pattern is in a clip's name. An idle with the head low looks like grazing, and counts as that."""


def action_of(hit: Hit) -> str | None:
    words = " ".join(split(hit.take.rpartition("|")[2]))
    return next((action for action, pattern in ACTIONS.items() if re.search(pattern, words)), None)


def species_of(hit: Hit) -> str:
    return next(word for word in split(PurePosixPath(hit.file).stem) if word != "red")


def pack_of(hit: Hit) -> str:
    return str(PurePosixPath(hit.file).parent)


def measure(library: Library, *, tuned_only: bool, misses: bool) -> Counter[tuple[str, str, bool]]:
    """Count the clips by their set, the test, and whether the first hit was right."""

    def allowed(hits: list[Hit]) -> list[Hit]:
        return [hit for hit in hits if not (tuned_only and HELD_OUT.search(hit.file))]

    clips = allowed(library.search(Browse(body="creature"), limit=100_000))
    counts: Counter[tuple[str, str, bool]] = Counter()
    for clip in (clip for clip in clips if action_of(clip) and species_of(clip) in QUADRUPEDS):
        hits = allowed(library.search(library.example(clip), limit=len(clips) + 200, per_take=1))
        others = [hit for hit in hits if species_of(hit) != species_of(clip)]
        tests = {"another species": others, "another pack": [hit for hit in others if pack_of(hit) != pack_of(clip)]}
        for test, found in tests.items():
            if action_of(clip) in map(action_of, found):
                is_right = action_of(found[0]) == action_of(clip)
                counts["held out" if HELD_OUT.search(clip.file) else "tuned", test, is_right] += 1
                if misses and not is_right:
                    print(f"{test}: {clip.file} {clip.take} found {found[0].file} {found[0].take} {found[0].score}")
    return counts


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("--tuned-only", action="store_true", help="leave the held-out species out altogether")
    parser.add_argument("--misses", action="store_true", help="list the wrong first hits")
    arguments = parser.parse_args()
    library = Library(arguments.library, index=arguments.index)
    counts = measure(library, tuned_only=arguments.tuned_only, misses=arguments.misses)
    for group, test in sorted({key[:2] for key in counts}):
        right, wrong = counts[group, test, True], counts[group, test, False]
        print(f"{group}, first hit on {test}: {right} of {right + wrong}, {right / (right + wrong):.0%}")


if __name__ == "__main__":
    main()
