"""The budgets and switches of a search. Tests and benchmarks pass their own in place of the defaults."""

import math
from dataclasses import dataclass

from ..body.body import RATE


@dataclass(frozen=True)
class Tuning:
    """A budget "per candidate" is multiplied by `Quota.ranges`, the number of candidates that a search wants."""

    posting_frames: float = 600
    """Per candidate: a longer inverted list is read only where the prefilter expects matches."""
    voting_frames: float = 4000
    """Per candidate: in a larger library, the method `keys` first votes only where the prefilter expects matches."""
    voting_sample_frames: int = 100_000
    """The size of the sample from which it then estimates how common each run of key values is."""
    probed_windows: float = 3
    """The windows that are read from the IVF lists for each one that the prefilter keeps."""
    max_warped_frames: float = math.inf
    """A cap on the frames that the first round of coarse DTW gets, for each side of the query."""
    max_coarse_matches: float = math.inf
    """A cap on the coarse matches that are scored finely, for each hit that is wanted."""
    pattern_occurrences: float = 10
    """Per candidate: the occurrences of a pattern that are compared with each other."""
    enough_occurrences: float = 30
    """Per candidate: with so many occurrences, a pattern reads no further portion of a large library."""
    rare_share: float = 0.05
    """A part of a pattern that holds in a smaller share of the frames is evaluated first, to rule out takes."""
    narrowing_share: float = 0.6
    """A pattern is evaluated on a subset of the takes only if that has at most this share of the frames."""
    bit_parallel_density: float = 30
    """The pattern automaton shifts whole bit sets while one 64-bit word in so many has an active position."""
    group_pieces: float = 15
    """Per candidate: of a larger group, only the leaves around its typical piece are scored."""
    word_rows: float = 200
    """Per candidate: the rows of action scores that a search by words reads in one batch."""
    sketch_frames: float = 3600 * RATE
    """Of a library of more than twice this size, a sketch's prefilter keeps the geometric mean of the two sizes."""
    view_query_rows: int = 120
    """The method `views` compares longer footage at a lower frame rate."""
    view_piece_rows: int = 600
    """It cuts longer candidates into overlapping pieces."""
    spare_remote_hits: int = 20
    """A cluster's workers return so many hits past the limit, since folding copies reads past it."""

    use_encoder: bool = True
    """Compare the encoder's embeddings as well as the descriptor."""
    weight_limbs: bool = True
    """Give more weight to the body parts that move most in the query."""
    match_one_repeat: bool = True
    """Let one repeat of a repeating query match."""
    trim_idle_ends: bool = True
    """Ignore the still frames at the start and end of an example."""
    originals_first: bool = True
    """Among near ties, put the query's own recording first."""


DEFAULT_TUNING = Tuning()
