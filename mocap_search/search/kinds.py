"""The table of query kinds. Searching, JSON, filters and the annotation of hits all follow from it."""

from . import browse, by_motion, groups, patterns, sketch, templates, video, words
from .context import Kinds, QueryKind
from .example_json import MOTION
from .queries import Example, Poses

KINDS = Kinds(
    QueryKind(
        "example",
        Example,
        by_motion.match,
        attachment=MOTION,
        feedback=by_motion.feedback,
        # The other methods promise something of every hit, which a match of another example need not keep.
        feedback_adds_matches=lambda query: query.method == "best",
    ),
    QueryKind("poses", Poses, by_motion.match, attachment=MOTION),
    QueryKind("pattern", patterns.Pattern, patterns.match, filter=("effort", patterns.effort_passes)),
    QueryKind("template", templates.Template, templates.match, example_lists=("examples",)),
    QueryKind("words", words.Words, words.match, filter=("words", words.passing)),
    QueryKind("video", video.Video, video.match, annotate=video.viewed, attachment=video.KEYPOINTS),
    QueryKind("sketch", sketch.Sketch, sketch.match, annotate=sketch.viewed),
    QueryKind("group", groups.InGroup, groups.match),
    QueryKind("browse", browse.Browse, browse.match),
)
