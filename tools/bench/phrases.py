"""Score search by words on phrases as people type them, against descriptions that the search does not see.

    python -m tools.bench.phrases DATA [--sets FOLDER] [--unread] [--verbose]

DATA is a folder with cmu/. Its described takes are searched by folds. `--sets` is the folder of test sets that
`tools.train.sources` wrote; they are searched with the shipped weights, under meaningless names. `--unread` scores the
third of the phrases that is kept for final figures: don't tune on it. The phrases are model-labelled.
"""

import json
import random
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean

from mocap_search import Hit, Library, Words
from tools.bench.scoring import average_precision, read_rows
from tools.command_line import parser_for
from tools.train import folds

PHRASES = Path(__file__).with_name("data")
_DEPTH, _FIRST = 100, 10
_PLACEHOLDER = re.compile(r"clean(ed)?|unknown|bad amc|\w+\.amc", re.IGNORECASE)
"""A description that says nothing of the motion. Its take cannot be judged right or wrong, so it is left out."""


def report(
    phrases: Sequence[dict[str, str]], answers: Sequence[list[Hit]], truth: Mapping[str, str], verbose: bool
) -> None:
    """A take is right if a phrase's pattern finds its description. "Found" means one among the first ten takes."""
    precisions, found = [], []
    for phrase, hits in zip(phrases, answers, strict=True):
        right = {file for file, text in truth.items() if re.search(phrase["pattern"], text.lower())}
        ranked = [hit.file for hit in hits[:_DEPTH]]
        precisions.append(average_precision(ranked, right, min(len(right), _DEPTH)))
        found.append(not right.isdisjoint(ranked[:_FIRST]))
        if verbose:
            print(f"  {precisions[-1]:.2f} {phrase['text']}")
    empty = sum(not hits for hits in answers)
    print(f"  mAP {mean(precisions):.3f}, found {mean(found):.2f}; {empty} of {len(phrases)} phrases gave no hits")


def _indexed(folder: Path, files: Mapping[str, Path]) -> Library:
    folder.mkdir(exist_ok=True)
    for name in files.keys() - {path.name for path in folder.iterdir()}:
        shutil.copyfile(files[name], folder / name)
    library = Library(folder)
    library.update()
    return library


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", type=Path)
    parser.add_argument("--unread", action="store_true")
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder in which the libraries stay for the next run")
    arguments = parser.parse_args()
    cmu, part = arguments.data / "cmu", "_unread" * arguments.unread
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        rows = read_rows(cmu / "descriptions.csv")
        truth = {row["file"]: row["description"] for row in rows if not _PLACEHOLDER.fullmatch(row["description"])}
        files = {
            path.name: path for name in ("labelled", "more") for path in (cmu / name).iterdir() if path.name in truth
        }
        library, phrases = _indexed(folder / "cmu", files), read_rows(PHRASES / f"cmu{part}.csv")
        print("CMU, by folds")
        answers = folds.search_words(library.path, [Words(each["text"]) for each in phrases], limit=_DEPTH, per_take=1)
        report(phrases, answers, {file: truth[file] for file in files}, arguments.verbose)
        if arguments.sets:
            patterns = json.loads((PHRASES / "sets.json").read_text(encoding="utf-8"))[f"sets{part}"]
            paths = sorted({path for pattern in patterns for path in arguments.sets.glob(pattern)})
            random.Random(15).shuffle(paths)
            files = {f"{number:04}{path.suffix}": path for number, path in enumerate(paths, 1)}
            library, phrases = _indexed(folder / f"sets{part}", files), read_rows(PHRASES / f"sets{part}.csv")
            print("The test sets")
            answers = [library.search(Words(each["text"]), limit=_DEPTH, per_take=1) for each in phrases]
            truth = {name: f"{path.parent.name}/{path.stem}" for name, path in files.items()}
            report(phrases, answers, truth, arguments.verbose)


if __name__ == "__main__":
    main()
