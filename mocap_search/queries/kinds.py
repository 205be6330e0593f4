"""The table of query kinds. Searching, JSON, filters and the annotation of hits all follow from it."""

from ..retrieval.context import Kinds, QueryKind
from . import pattern, sketch, template, video, words
from .browse import groups, listing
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
