"""What the encoder is worth: search by example and by words, actions and rigs that it never saw, and its cost.

    python -m tools.bench.encoder DATA [--index FILE] [--only PART ...]

DATA is a folder with cmu/, hdm05/ and rigs/. Every figure on CMU takes comes from the folds. `--index` is a
sidecar of cmu/labelled to use, in place of making one.
"""

import re
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from statistics import mean
from unittest import mock

import numpy as np

from mocap_search import Browse, Example, Hit, Library, Tag, formats
from mocap_search.library import tuned_search
from mocap_search.models import encoder
from mocap_search.models.spelling import split
from mocap_search.queries import query_from_json, words
from mocap_search.retrieval import matches
from mocap_search.retrieval.quota import Quota
from mocap_search.retrieval.tuning import DEFAULT_TUNING, Tuning
from mocap_search.store import columns
from mocap_search.store.update import ingest
from tools.bench.scoring import LIMIT, Case, mean_over_labels, read_cases, read_rows
from tools.command_line import parser_for
from tools.train import corpus, word_quality
from tools.train.captions import read_captions
from tools.train.folds import held_out_libraries, search_words
from tools.train.performers import WEIGHTS

# What the files of rigs/ show, by their own names. The search sees neither these nor the names of takes.
_RIG_WORDS = {"walk": "walk|03_03|derived", "run": "run|jog|sprint", "jump": "jump|91_48", "kick": "kick|11_01"}
_ABLATIONS = {
    "without the encoder": Tuning(use_encoder=False),
    "without stress on limbs": Tuning(weight_limbs=False),
    "without single repeats": Tuning(match_one_repeat=False),
    "with idle ends": Tuning(trim_idle_ends=False),
    "without originals first": Tuning(originals_first=False),
}


def examples(data: Path, index: Path, tuning: Tuning = DEFAULT_TUNING) -> None:
    cases, found = read_cases(data / "cmu" / "benchmark" / "example.jsonl"), []
    for library, in_fold in held_out_libraries(data / "cmu" / "labelled", index):
        for case in (case for case in cases if in_fold(case.fields["file"])):
            query = query_from_json(case.fields, data / "cmu" / "benchmark", read=_read)
            found.append((case, tuned_search([library], query, Quota(LIMIT, 1), tuning)))
    _report(found)


def _report(found: list[tuple[Case, list[Hit]]]) -> None:
    cases = [case for case, _ in found]
    for label in dict.fromkeys(case.label for case in cases):
        print(f"  {label} {mean(case.precision(hits) for case, hits in found if case.label == label):.2f}", end="")
    precision = mean_over_labels((case, case.precision(hits)) for case, hits in found)
    located = mean_over_labels((case, case.located(hits)) for case, hits in found)
    print(f"\n  mAP {precision:.3f}, located {located:.3f}")
    pairs = [(hit.score, hit.file in case.answers) for case, hits in found for hit in case.from_others(hits)[:20]]
    scores, right = np.array(pairs).T
    for least, most in ((0, 0.4), (0.4, matches.GOOD), (matches.GOOD, 0.6), (0.6, 0.7), (0.7, 1.01)):
        if (chosen := (least <= scores) & (scores < most)).any():
            print(f"  scores from {least}: {right[chosen].mean():.0%} of {chosen.sum()} hits have the label")


_read = cache(formats.read)


def ideas(data: Path, index: Path) -> None:
    for name, tuning in _ABLATIONS.items():
        print(name)
        examples(data, index, tuning)


def actions(data: Path, index: Path) -> None:
    """Each labelled action, asked for by its name."""
    cases = read_cases(data / "cmu" / "benchmark" / "words.jsonl")
    queries = [query_from_json(case.fields) for case in cases]
    answers = search_words(data / "cmu" / "labelled", queries, index=index, limit=LIMIT, per_take=1)
    _report(list(zip(cases, answers, strict=True)))


def vocabulary(data: Path, _: Path) -> None:
    """The precision of every label on the performers that its fold never saw."""
    folds = [encoder.load(path).layers for path in WEIGHTS]
    takes = corpus.gather(list(corpus.real_examples(data / "cmu", None, read_captions())), 0)
    print("| label | offered | takes | performers | precision | tags right | tagged |")
    for each in word_quality.measure(takes, folds):
        shares = (f"{share:.2f}" for share in (each.precision, each.tags_right, each.tagged))
        print(
            "", each.word, each.word in encoder.current().offered, each.takes, each.performers, *shares, "", sep=" | "
        )


def sides(data: Path, index: Path) -> None:
    """Of the takes that are described with one side, those that score higher for it than for the other."""
    rows = read_rows(data / "cmu" / "descriptions.csv")
    described = {row["file"]: " ".join(split(row["description"])) for row in rows}
    for word, pattern in (("turn", "turn"), ("sideways", "sidestep"), ("run", r"^run")):
        queries = [words.Words(f"{word} {side}", mirror=False) for side in ("left", "right")]
        answers = search_words(data / "cmu" / "labelled", queries, index=index, limit=1000, per_take=1)
        left, right = ({hit.file: hit.score for hit in hits} for hits in answers)
        agree = [
            (left.get(file, 0) > right.get(file, 0)) == ("left" in text)
            for file, text in described.items()
            if re.search(pattern, text) and ("left" in text) != ("right" in text) and file in left | right
        ]
        print(f"  {word}: {sum(agree)} of {len(agree)}")


def _indexed(folder: Path, index: Path) -> Library:
    library = Library(folder, index=index)
    library.update(jobs=1)
    return library


def unlearnt(data: Path, index: Path) -> None:
    """A cut's nearest cuts by the other performer."""
    library = _indexed(data / "hdm05", index.with_name("hdm05.mocapindex"))
    files = sorted(path.name for path in (data / "hdm05").glob("*.amc"))
    counts = Counter(tuple(file.split("_")[1:3]) for file in files)
    for name in ("all", "without the encoder"):
        shares = []
        for file in files:
            _, performer, action, *_ = file.split("_")
            query = Example(_read(data / "hdm05" / file)[0])
            hits = tuned_search([library], query, Quota(len(files), 1), _ABLATIONS.get(name, DEFAULT_TUNING))
            others = [hit.file.split("_")[1:3] for hit in hits if hit.file.split("_")[1] != performer]
            nearest = others[: min(counts[others[0][0], action], 5)]
            shares.append(mean(theirs == action for _, theirs in nearest))
        print(f"  {name}: {mean(shares):.1%} are of the cut's class")


def teaching(data: Path, index: Path) -> None:
    """Three cuts of one performer are tagged with a new word, which should then find the other's."""
    library = _indexed(data / "hdm05", index.with_name("hdm05.mocapindex"))
    cuts = defaultdict(list)
    for hit in library.search(Browse(), limit=1000):
        cuts[tuple(hit.file.split("_")[1:3])].append(Tag(hit.file, hit.take, "novelty"))
    shares = []
    for (performer, action), tags in cuts.items():
        library.tags.add(tags[:3])
        hits = library.search(words.Words("novelty"), limit=1000, per_take=1)
        library.tags.remove(tags[:3])
        others = [tuple(hit.file.split("_")[1:3]) for hit in hits if hit.file.split("_")[1] != performer]
        shares.append(mean(theirs == action for _, theirs in others[: len(cuts[others[0][0], action])]))
    print(f"  {mean(shares):.1%} of the first hits, as many as there are to find, are right")


def _renamed(rigs: Path, copy: Path) -> Iterator[tuple[str, str]]:
    for number, path in enumerate(sorted(rigs.rglob("*.*"))):
        # An AMC finds its skeleton, and a glTF its buffers, by name.
        name = (
            f"{number:03}{path.suffix}"
            if path.suffix.lower() in formats.SUFFIXES and path.parent.name != "cmu"
            else path.name
        )
        shutil.copyfile(path, copy / name)
        yield name, path.relative_to(rigs).as_posix()


def rigs(data: Path, index: Path) -> None:
    copy = index.with_name("rigs")
    copy.mkdir(exist_ok=True)
    names = dict(_renamed(data / "rigs", copy))
    library = _indexed(copy, index.with_name("rigs.mocapindex"))

    def label(hit: Hit) -> str:
        return f"{names[hit.file]} {hit.take}"

    with mock.patch.object(words.texts.TextIndex, "holding", return_value=[]):
        for word, pattern in _RIG_WORDS.items():
            hits = library.search(words.Words(word), limit=10, per_take=1)
            print(
                f"  {word}: {sum(bool(re.search(pattern, label(hit), re.IGNORECASE)) for hit in hits)} of {len(hits)}"
            )
            print(*(f"    {hit.score:.2f} {label(hit)}" for hit in hits), sep="\n")


def cost(data: Path, _: Path) -> None:
    """A worker's CPU time for each file, with the encoder and without."""
    seconds = Counter[bool]()
    with formats.Reader() as reader:
        for number, path in enumerate(sorted((data / "cmu" / "labelled").glob("*.bvh"))[::4]):
            for encodes in (True, False) if number % 2 else (False, True):
                with nullcontext() if encodes else mock.patch.object(columns.Learnt, "of", return_value={}):
                    began = time.process_time()
                    ingest.ingest([ingest.Job(str(path), (), {}, None)], reader)
                    seconds[encodes] += time.process_time() - began
    print(f"  the encoder adds {seconds[True] / seconds[False] - 1:.0%} to indexing")


def main() -> None:
    parts = {
        part.__name__: part for part in (examples, actions, unlearnt, rigs, cost, vocabulary, sides, teaching, ideas)
    }
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--index", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        index = arguments.index or Path(folder, "labelled.mocapindex")
        if not index.exists():
            _indexed(arguments.data / "cmu" / "labelled", index)
        for name in arguments.only:
            print(name, flush=True)
            parts[name](arguments.data, index)


if __name__ == "__main__":
    main()
