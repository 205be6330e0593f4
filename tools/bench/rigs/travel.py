"""Takes the travel out of real takes that go straight, and measures how much of it comes back from the feet.

    python -m tools.bench.rigs.travel FOLDER

FOLDER holds BVH takes that were recorded on a still floor, so any travel that is added to one as it is was invented.
"""

import argparse
from pathlib import Path

import numpy as np

from mocap_search import formats
from mocap_search.arrays import length
from mocap_search.body import map_bones, to_body
from mocap_search.body.calibration import make_converter
from mocap_search.body.travel import with_travel

SHORTEST, STRAIGHT, INVENTED = 1.5, 0.3, 0.1  # metres


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    files = sorted(parser.parse_args().folder.glob("*.bvh"))
    invented, shares = [], []
    for file in files:
        take = formats.read(file)[0]
        positions = to_body(take).positions
        recorded = make_converter(take, map_bones(take.skeleton, take=take)).joints(take, 0, take.frames)[0][:, 0]
        path = positions[:, 0] * (1, 1, 0)
        if length(np.ptp(positions[:, 0], axis=0)) > length(np.ptp(recorded, axis=0)) + INVENTED:
            invented.append(file.name)
        line, travel = np.linspace(path[0], path[-1], len(path)), path[-1] - path[0]
        if length(travel) > SHORTEST and length(path - line).max() < STRAIGHT:
            hips = with_travel(positions - line[:, None])[:, 0]
            shares.append((hips[-1] - hips[0]) @ travel / (travel @ travel))
    print(f"travel invented in {len(invented)} of {len(files)} takes: {', '.join(invented)}")
    if shares:
        low, median, high = np.quantile(shares, [0.1, 0.5, 0.9])
        print(f"travel recovered in {len(shares)} straight takes: median {median:.0%}, 8 in 10 {low:.0%} to {high:.0%}")


if __name__ == "__main__":
    main()
