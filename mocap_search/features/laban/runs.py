"""Run-length coding of motion keys, in which the sidecar stores them."""

import numpy as np
from numpy.typing import NDArray

from .key import MOST_VALUES, Letters

END = MOST_VALUES
"""The letter that follows each take's last one. No pattern matches it."""
BITS = 4
_LONGEST = (1 << 16 - BITS) - 1


def run_length_codes(letters: Letters) -> NDArray[np.uint16]:
    """Encode one take's letters (frames, keys), key after key: `length << BITS | letter` for each run, then `END`.

    A run that is too long for one code has several.
    """
    ended = np.full((letters.shape[1], len(letters) + 1), END, np.uint8)
    ended[:, :-1] = letters.T
    begins = np.ones(ended.shape, bool)
    np.not_equal(ended[:, 1:], ended[:, :-1], out=begins[:, 1:])
    begins[:, ::_LONGEST] = True
    places = np.flatnonzero(begins)
    lengths = np.append(places[1:], ended.size) - places
    codes: NDArray[np.uint16] = (lengths << BITS | ended.ravel()[places]).astype(np.uint16)
    return codes
