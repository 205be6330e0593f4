"""Train the encoder's three folds and the model that ships, from the described CMU takes. Needs PyTorch.

    python -m tools.train.encoder CMU

CMU is a folder with labelled/, more/, descriptions.csv and benchmark/labels.csv. On one machine, a seed always
gives the same weights.
"""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from mocap_search.models.encoder import SHIPPED_WEIGHTS
from tools.train import corpus, finishing, network, word_quality
from tools.train.performers import FOLDS, WEIGHTS

HELD_OUT = (*FOLDS, ())


def finish(data: corpus.Corpus, networks: Sequence[finishing.Arrays], paths: Sequence[Path]) -> None:
    """The folds' networks come first, and the one that saw everything last."""
    bars = np.array([quality.bar for quality in word_quality.measure(data, networks[: len(FOLDS)])])
    first = None
    for arrays, held_out, path in zip(networks, HELD_OUT, paths, strict=True):
        coded = finishing.with_code(arrays, data, held_out, like=first)
        first = first or coded
        finishing.save(path, coded | {"bars": bars, "paces": finishing.paces(data, held_out)})
        print(f"Wrote {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cmu", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=network.STEPS)
    parser.add_argument("--jobs", type=int, default=2, help="models trained at once, each on one core")
    parser.add_argument("--out", type=Path, help="a folder for the weights, in place of where the product reads them")
    arguments = parser.parse_args()
    data = corpus.gather(arguments.cmu, arguments.seed)
    seeds = range(arguments.seed * network.MEMBERS, (arguments.seed + 1) * network.MEMBERS)
    with ProcessPoolExecutor(arguments.jobs, mp_context=get_context("spawn")) as pool:
        jobs = [
            [pool.submit(network.train, data, out, seed, steps=arguments.steps) for seed in seeds] for out in HELD_OUT
        ]
        networks = [finishing.together([job.result() for job in members]) for members in jobs]
    finish(
        data, networks, [arguments.out / path.name if arguments.out else path for path in (*WEIGHTS, SHIPPED_WEIGHTS)]
    )


if __name__ == "__main__":
    main()
