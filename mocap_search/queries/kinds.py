"""The table of query kinds. Searching, JSON, filters and the annotation of hits all follow from it."""

from ..body.body import HUMANOID
from ..body.creature.conversion import CREATURE
from ..retrieval.context import Kinds, QueryKind
from . import creature, pattern, sketch, template, video, words
from .browse import groups, listing, written
from .example import searching
from .example.motion_json import MOTION
from .example.query import Example, Poses

KINDS = Kinds(
    QueryKind(
        "example",
        Example,
        searching.match,
        attachment=MOTION,
        feedback=searching.feedback,
        # The other methods promise something of every hit, which a match of another example need not keep.
        feedback_adds_matches=lambda query: query.method == "best",
    ),
    QueryKind("poses", Poses, searching.match, attachment=MOTION),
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
}
"""The kinds of query that can search each kind of body."""
