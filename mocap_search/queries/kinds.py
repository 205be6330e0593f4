"""The table of query kinds. Searching, JSON, filters and the annotation of hits all follow from it."""

from ..body.body import HUMANOID
from ..body.creature.conversion import CREATURE
from ..body.hand.conversion import HAND
from ..retrieval.context import Kinds, QueryKind
from . import creature, hands, pattern, sketch, template, video, words
from .browse import groups, listing, written
from .example.motion_json import MOTION
from .example.query import Example, Poses
from .hands import by_words

KINDS = Kinds(
    QueryKind(
        "example",
        Example,
        hands.with_fingers_compared,
        attachment=MOTION,
        feedback=hands.feedback,
        # The other methods promise something of every hit, which a match of another example need not keep.
        feedback_adds_matches=lambda query: query.method == "best",
    ),
    QueryKind("poses", Poses, hands.with_fingers_compared, attachment=MOTION),
    QueryKind("pattern", pattern.Pattern, pattern.match, filter=("effort", pattern.effort_passes)),
    QueryKind("template", template.Template, template.match, example_lists=("examples",)),
    QueryKind("words", words.Words, words.match, filter=("words", words.passing)),
    QueryKind("video", video.Video, video.match, annotate=video.annotate, attachment=video.KEYPOINTS),
    QueryKind("sketch", sketch.Sketch, sketch.match, annotate=sketch.annotate),
    QueryKind("group", groups.InGroup, groups.match),
    QueryKind("browse", listing.Browse, listing.match, score_digits=14),
)

_WRITTEN = (
    QueryKind("words", words.Words, written.match, filter=("words", written.passing)),
    QueryKind("browse", listing.Browse, written.browse),
)
BY_BODY = {
    HUMANOID: KINDS,
    CREATURE: Kinds(
        QueryKind("example", Example, creature.match, feedback=creature.feedback, feedback_adds_matches=lambda _: True),
        QueryKind("poses", Poses, creature.match),
        *_WRITTEN,
    ),
    HAND: Kinds(
        QueryKind("example", Example, hands.match, feedback=hands.feedback, feedback_adds_matches=lambda _: True),
        QueryKind("poses", Poses, hands.match),
        QueryKind("words", words.Words, by_words.match, filter=("words", by_words.passing)),
        QueryKind("browse", listing.Browse, by_words.browse),
    ),
}
"""The kinds of query that can search each kind of body."""
