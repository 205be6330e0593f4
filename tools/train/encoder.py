"""Retrain all that search by words and by example learns. Needs PyTorch and transformers.

    python -m tools.train.encoder CMU SETS --captions CAPTIONS.csv --dictionary WORDS.txt

CMU is a folder with labelled/, more/ and benchmark/labels.csv. SETS is the `train` folder that `tools.train.sources`
wrote. CAPTIONS.csv has HumanML3D's captions of CMU takes, and WORDS.txt is a list of English words. This writes the
word vectors, the three folds, the encoder that ships and the centroids of the inverted file. On one machine, a seed
always gives the same weights.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from mocap_search.models import encoder, text
from mocap_search.models.spelling import split
from tools.command_line import parser_for

from . import centroids, corpus, finishing, network, phrases, word_quality, word_table
from .captions import LABELS, read_captions
from .performers import HELD_OUT, WEIGHTS


def finish(data: corpus.Corpus, networks: Sequence[finishing.Arrays]) -> None:
    """Calibrate and save the networks. The folds come first, and the one that saw everything last."""
    networks = [finishing.with_classifiers(arrays) for arrays in networks]
    qualities = word_quality.measure(data, networks[:-1])
    bars, offered = np.array([each.bar for each in qualities]), [each.word for each in qualities if each.is_offered]
    first, taught = None, phrases.taught_rows(data.captions)
    for arrays, held_out, path in zip(networks, HELD_OUT, (*WEIGHTS, encoder.SHIPPED_WEIGHTS), strict=True):
        coded = finishing.with_code(finishing.calibrated(arrays, bars), data, held_out, like=first)
        first = first or coded
        finishing.save(path, coded | {"paces": finishing.paces(data, held_out)}, offered, taught)
        print(f"Wrote {path}")
    encoder.load.cache_clear()


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cmu", type=Path)
    parser.add_argument("sets", type=Path)
    parser.add_argument("--captions", type=Path, required=True)
    parser.add_argument("--dictionary", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=network.STEPS)
    parser.add_argument("--jobs", type=int, default=2, help="models trained at once, each on one core")
    arguments = parser.parse_args()
    captions = read_captions(arguments.captions)
    data = corpus.gather(list(corpus.real_examples(arguments.cmu, arguments.sets, captions)), arguments.seed)
    texts = [*(label.phrases for label in LABELS.values()), *(caption.texts for caption in data.captions)]
    own = {word for some in texts for each in some for word in split(each)}
    word_table.distil(arguments.dictionary.read_text(encoding="utf-8").split(), own, text.WORD_VECTORS)
    text.word_vectors.cache_clear()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(arguments.jobs, mp_context=get_context("spawn")) as pool:
        jobs = [pool.submit(network.train, data, out, arguments.seed, steps=arguments.steps) for out in HELD_OUT]
        finish(data, [job.result() for job in jobs])
    centroids.fit_all(arguments.cmu)


if __name__ == "__main__":
    main()
