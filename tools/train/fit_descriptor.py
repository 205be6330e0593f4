"""Fit the descriptor's mean and covariance, which ship with the package, to a folder of takes.

    python -m tools.train.fit_descriptor TAKES

No labels are used. Each take counts with its mirror image, so that left and right are treated alike.
"""

from pathlib import Path

import numpy as np

from mocap_search import formats
from mocap_search.body import to_body
from mocap_search.features.descriptor import STATISTICS_FILE, describe
from tools.command_line import parser_for


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("takes", type=Path)
    files = sorted(parser.parse_args().takes.glob("*.bvh"))
    bodies = (to_body(take) for file in files for take in formats.read(file))
    rows = np.concatenate([describe(side) for body in bodies for side in (body, body.mirrored())])
    np.savez(STATISTICS_FILE, mean=rows.mean(axis=0, dtype=np.float32), covariance=np.cov(rows.T).astype(np.float32))
    print(f"Fitted to {len(rows)} rows of {len(files)} files.")


if __name__ == "__main__":
    main()
