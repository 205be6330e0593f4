"""Train the lifting network's three folds and the one that ships, from the described CMU takes. Needs PyTorch.

    python -m tools.train.video.train_lifter CMU

CMU is a folder as for `tools.train.encoder`. The network that ships goes on from the first fold, on every performer.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from mocap_search.queries.video.lifting import SHIPPED_WEIGHTS
from tools.command_line import parser_for
from tools.train import corpus
from tools.train.captions import read_captions
from tools.train.performers import FOLDS, LIFTING_WEIGHTS
from tools.train.video import lifter


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cmu", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=lifter.STEPS)
    parser.add_argument("--jobs", type=int, default=2, help="networks trained at once, each on one core")
    parser.add_argument("--out", type=Path, help="a folder for the weights, in place of where the product reads them")
    arguments = parser.parse_args()
    seed, steps = arguments.seed, arguments.steps
    data = corpus.gather(list(corpus.real_examples(arguments.cmu, None, read_captions())), seed)
    with ProcessPoolExecutor(arguments.jobs, mp_context=get_context("spawn")) as pool:
        jobs = [pool.submit(lifter.train, data, held_out, seed, steps=steps) for held_out in FOLDS]
        jobs.append(pool.submit(lifter.train, data, (), seed + 1, steps=steps, start=jobs[0].result()))
        for job, held_out, path in zip(jobs, (*FOLDS, ()), (*LIFTING_WEIGHTS, SHIPPED_WEIGHTS), strict=True):
            file = arguments.out / path.name if arguments.out else path
            np.savez_compressed(file, **{name: array.astype(np.float16) for name, array in job.result().items()})
            print(f"Wrote {file}")
            if held_out:
                print(f"  on unseen performers, limbs are {lifter.degrees_off(job.result(), data, held_out):.1f}° off")


if __name__ == "__main__":
    main()
