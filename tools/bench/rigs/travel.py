"""Remove the travel from real takes that go straight, and measure how much is recovered from the feet.

    python -m tools.bench.rigs.travel FOLDER [--every N]

FOLDER holds takes that were recorded on a still floor, so any travel that is added to one as it is was invented.
"""

import numpy as np

from mocap_search.arrays import length
from mocap_search.body import map_bones, to_body
from mocap_search.body.calibration import make_converter
from mocap_search.body.travel import with_travel
from tools.bench.rigs.takes import add_folder, read_takes
from tools.command_line import parser_for

SHORTEST, STRAIGHT, INVENTED = 1.5, 0.3, 0.1  # metres


def main() -> None:
    parser = parser_for(__doc__)
    add_folder(parser)
    arguments, count, invented, shares = parser.parse_args(), 0, [], []
    for name, take in read_takes(arguments.folder, arguments.every):
        count += 1
        positions = to_body(take).positions
        recorded = make_converter(take, map_bones(take.skeleton, take=take)).joints(take, 0, take.frames)[0][:, 0]
        path = positions[:, 0] * (1, 1, 0)
        if length(np.ptp(positions[:, 0], axis=0)) > length(np.ptp(recorded, axis=0)) + INVENTED:
            invented.append(name)
        line, travel = np.linspace(path[0], path[-1], len(path)), path[-1] - path[0]
        if length(travel) > SHORTEST and length(path - line).max() < STRAIGHT:
            hips = with_travel(positions - line[:, None])[:, 0]
            shares.append((hips[-1] - hips[0]) @ travel / (travel @ travel))
    print(f"travel invented in {len(invented)} of {count} takes: {', '.join(invented)}")
    if shares:
        low, median, high = np.quantile(shares, [0.1, 0.5, 0.9])
        print(f"travel recovered in {len(shares)} straight takes: median {median:.0%}, 8 in 10 {low:.0%} to {high:.0%}")


if __name__ == "__main__":
    main()
