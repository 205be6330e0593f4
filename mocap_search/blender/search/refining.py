"""Apply the panel's settings to a query, and set them from one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy

from ...body import Body
from ...body.body import HUMANOID
from ...body.hand.conversion import HAND
from ...body.roles import SIDES
from ...errors import MocapError
from ...features.parts import SINGLE_PARTS, hand_sides, only_hands, single_parts
from ...features.pattern_syntax import PatternError, parse
from ...queries import METHODS, Browse, Example, Pattern, Poses, Query, Sketch, Template, Video, Words
from ...retrieval.query import ANY_BODY
from ..common import bones, libraries, state
from ..library import overview
from ..properties.settings import FEATURE_METHODS, Settings, settings
from ..runtime.session import Search, session
from ..scene import rigs

_WATCHED = (
    "selected_bones_only",
    "mirror",
    "method",
    "features",
    "stiffness",
    "limit",
    "per_take",
    "fold",
    "use_selected_keys",
    "mismatches",
    "motion_keys",
    "within",
    "words",
)


def chosen_parts(context: bpy.types.Context, query: Query | None = None) -> tuple[str, ...]:
    """Return the parts that the panel chooses. They include fingers only for a `query` whose motion has them."""
    props = settings(context)
    motion = query.motion if isinstance(query, Example | Poses) and isinstance(query.motion, Body) else None
    has_fingers = motion is not None and motion.fingers is not None
    hands = [side for side, on in zip(SIDES, props.hands, strict=True) if on and has_fingers]
    if motion and hands and (HAND in (motion.anatomy.kind, props.filters.fields()["body"]) or not any(props.parts)):
        return tuple(f"hand.{side}" for side in hands)
    if props.selected_bones_only:
        rig = state.active_armature(context)
        names = bones.selected_names(rig)
        if not names:
            raise MocapError("No bone is selected. Select some in Pose Mode, or turn off Selected Bones Only.")
        parts = bones.parts_of(rigs.skeleton_of(rig), names, bones.overrides(context, rig))
        return parts if has_fingers else tuple(sorted({part.replace("hand", "arm") for part in parts}))
    if not any(props.parts):
        raise MocapError("Every body part is turned off. Turn one on under Refine.")
    if all(props.parts) and (all(props.hands) or not has_fingers):
        return ()
    parts = tuple(part for part, on in zip(SINGLE_PARTS, props.parts, strict=True) if on)
    return (*parts, *(f"hand.{side}" for side in hands if f"arm.{side}" in parts))


def _fuzzy_sets(props: Settings) -> dict[str, Any]:
    steps = [row for row in props.steps if row.text.strip() and props.method == "fuzzy"]
    mismatches = props.mismatches if props.method in ("exact", "fuzzy") else 0
    places = tuple(number for number, row in enumerate(steps, start=1) if row.may_differ and mismatches)
    return {"steps": tuple(row.text for row in steps), "mismatches": mismatches, "mismatch_at": places}


def set_steps(props: Settings, steps: Sequence[str], may_differ: Sequence[int] = ()) -> None:
    props.steps.clear()
    for number, text in enumerate(steps, start=1):
        row = props.steps.add()
        row.text, row.may_differ = text, number in may_differ


@lru_cache(maxsize=1)
def pattern_problem(text: str) -> PatternError | None:
    try:
        if text.strip():
            parse(text)
    except PatternError as error:
        return error
    return None


def has_parts(props: Settings, query: Query) -> bool:
    """Tell whether a query can be limited to body parts."""
    return not (isinstance(query, Words | Sketch) or (isinstance(query, Video) and props.method == "views"))


def _bodies(context: bpy.types.Context) -> frozenset[str]:
    known = overview.summary(context)
    return known.bodies if known else frozenset()


def refined(context: bpy.types.Context, search: Search) -> Query:
    """Return the query with the panel's filters, body parts, method and relevance feedback applied."""
    props, query = settings(context), search.query
    fields: dict[str, Any] = props.filters.fields()
    if fields["body"] == HUMANOID and (bodies := _bodies(context)) and HUMANOID not in bodies:
        fields["body"] = ANY_BODY  # A folder of animals should not open on an empty list.
    if isinstance(query, Browse):
        return replace(query, **fields)
    fields["right"] = tuple(mark.example for mark in search.marks if mark.is_right)
    fields["wrong"] = tuple(mark.example for mark in search.marks if not mark.is_right)
    fields |= {"parts": chosen_parts(context, query) if has_parts(props, query) else (), "mirror": props.mirror}
    if isinstance(query, Video):
        fields["method"] = props.method
    if isinstance(query, Example | Poses):
        fields["stiffness"] = props.stiffness
        fields["features"] = tuple(props.features.split()) if props.method in FEATURE_METHODS else ()
    if isinstance(query, Example):
        fields["method"] = props.method if props.method in METHODS else "best"
        fields["keyframes"] = search.keyframes if props.method == "keyframes" and props.use_selected_keys else ()
        fields["keys"] = tuple(props.motion_keys.split()) if props.method == "keys" else ()
        fields |= _fuzzy_sets(props)
        if fields["steps"]:
            fields["features"] = ()  # The steps name their own.
    if isinstance(query, Template):
        one = None if isinstance(query.stiffness, Sequence) else query.stiffness
        fields["within"] = props.within
        fields["stiffness"] = (tuple(row.stiffness for row in props.gaps) or one) if query.examples else one
    return replace(query, **fields)


def adopt(context: bpy.types.Context, query: Query, *, filters: bool = True) -> None:
    """Set the panel as it was for a saved search, so that `refined` gives that search again."""
    props = settings(context)
    if filters:
        props.filters.adopt(query)
    if isinstance(query, Browse):
        return
    props.mirror = query.mirror
    if isinstance(query, Video):
        props.method = query.method
    if has_parts(props, query):
        props.parts = [not only_hands(query.parts) and part in single_parts(query.parts) for part in SINGLE_PARTS]
        props.hands = [side in hand_sides(query.parts) for side in SIDES]
        props.selected_bones_only = False
    if isinstance(query, Example | Poses):
        # The panel has one slider, and a script may have saved a stiffness for each gap.
        props.stiffness = min(query.stiffness, default=1) if isinstance(query.stiffness, Sequence) else query.stiffness
        props.features = " ".join(query.features)
    if isinstance(query, Example):
        props.method, props.use_selected_keys = query.method, bool(query.keyframes)
        props.motion_keys, props.mismatches = " ".join(query.keys), query.mismatches
        set_steps(props, query.steps, query.mismatch_at)
    if isinstance(query, Pattern):
        props.pattern = " ".join(query.text.split())
    if isinstance(query, Template):
        props.within = max(query.within) if isinstance(query.within, Sequence) else query.within
        props.gaps.clear()
        for number, stiffness in enumerate(query.stiffness if isinstance(query.stiffness, Sequence) else (), start=1):
            row = props.gaps.add()
            row.name, row.stiffness = f"Gap {number}", stiffness


def fingerprint(context: bpy.types.Context) -> tuple[object, ...]:
    """Return a value that changes whenever the same query could give other hits."""
    props = settings(context)
    watched = (getattr(props, name) for name in _WATCHED)
    rows = [(row.text, row.may_differ) for row in props.steps], [row.stiffness for row in props.gaps]
    parts = (*props.parts, *props.hands)
    return libraries.paths(context), session.updates, props.filters.fields(), parts, rows, *watched


def what_to_loosen(context: bpy.types.Context, search: Search) -> str:
    props, query = settings(context), search.query
    by_motion, filters = isinstance(query, Example | Poses | Video), props.filters.in_use()
    ideas = {
        f"loosen the filters ({', '.join(filters)})": bool(filters),
        "choose Any Body under Filters": isinstance(query, Words | Browse)
        and query.body != ANY_BODY
        and bool(_bodies(context) - {query.body}),
        "clear the marks": bool(search.marks),
        "drop a part of the pattern, or widen its times": isinstance(query, Pattern),
        "use fewer words": isinstance(query, Words),
        "raise Within": isinstance(query, Template) and len(query.names) > 1,
        "lower the gaps' stiffness": isinstance(query, Template) and bool(query.stiffness),
        "use the method Best": isinstance(query, Example | Video) and query.method != "best",
        "choose fewer features": isinstance(query, Example | Poses) and bool(query.features),
        "turn on Find Mirrored": not query.mirror,
        "lower the Stiffness": isinstance(query, Poses) and len(query.times) > 1,
        "draw fewer figures": isinstance(query, Sketch),
        "pick a shorter range": isinstance(query, Example | Video) and search.frames is not None,
        "compare fewer body parts": by_motion and has_parts(props, query),
        "search All Libraries": props.scope != "ALL",
    }
    return f"You could {', or '.join([idea for idea, helps in ideas.items() if helps][:3]) or 'add takes'}."
