"""The language against twins that try every range, on takes that are written a letter a frame."""

import re
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mocap_search.features.laban import KEYS
from mocap_search.features.pattern_syntax import parse
from mocap_search.kernels.intervals import Runs, address, frame_of, take_of
from mocap_search.kernels.ragged import Layout
from mocap_search.queries.pattern import automaton, walking
from mocap_search.queries.pattern.evaluation import Finder
from mocap_search.queries.pattern.progressions import LEAD, is_open
from mocap_search.queries.pattern.resolving import Resolver
from mocap_search.retrieval.tuning import DEFAULT_TUNING, Tuning
from tests.frames import string_from

SUPPORT = {".": "air", "L": "left", "R": "right", "B": "both"}


def find(text, tuning=DEFAULT_TUNING, *, mirrored=False, lead_in=0, **keys):
    """(take, first, last) of each occurrence. A key's takes are apart by spaces, and `a_R` is the key `a.R`."""
    strings = {}
    for name, written in keys.items():
        takes = [[int(x) if x.isdigit() else list(SUPPORT).index(x) for x in take] for take in written.split()]
        strings[KEYS[re.sub(r"_([LR])$", r".\1", name)]] = string_from(takes)
    origins = address(np.arange(len(takes)), 0)
    everything = Runs(origins, origins + [len(take) - 1 for take in takes])
    layout, lead_ins = Layout.of(everything.lengths), np.full(len(takes), lead_in)
    finder = Finder(everything, layout, lead_ins, strings.__getitem__, None, tuning)
    spans = finder.find(Resolver()(parse(text), mirrored))
    return list(
        zip(*(x.tolist() for x in (take_of(spans.starts), frame_of(spans.starts), frame_of(spans.ends))), strict=True)
    )


def seconds(frames):
    return f"{frames / 24:.4f}s"


def holds(outer, inner):
    return outer[0] == inner[0] and outer[1] <= inner[1] and inner[2] <= outer[2]


def innermost(spans):
    return sorted({a for a in spans if not any(a != b and holds(a, b) for b in spans)})


def outermost(spans):
    return sorted({a for a in spans if not any(a != b and holds(b, a) for b in spans)})


def frames_in(spans):
    return {(take, frame) for take, first, last in spans for frame in range(first, last + 1)}


def runs_in(frames):
    groups = (list(g) for _, g in groupby(enumerate(sorted(frames)), lambda x: (x[1][0], x[1][1] - x[0])))
    return [(group[0][1][0], group[0][1][1], group[-1][1][1]) for group in groups]


# A progression, and the same for `re` on a take's letters. `<` and `>` mark where a match begins and ends.
def step(letters):
    others = "".join(sorted(set(SUPPORT) - set(letters)))
    one = f"[{letters}]"
    return "|".join(SUPPORT[x] for x in letters), f"(?:[{others}#]<|(?<!<)){one}+(?:>[{others}#]|(?!>))"


def repeated(part, sign):
    return f"(({part[0]}) _){sign}", f"(?:(?:{part[1]}){WILD}){sign}"


WILD = r"(?:.<|(?<!<))[.LRB](?:>.|(?!>))"
PARTS = st.recursive(
    st.sampled_from([*map(step, [".", "L", "R", "B", "LR", "LB"]), ("_", WILD)]),
    lambda parts: st.one_of(
        st.builds(lambda a, b: (f"({a[0]}) ({b[0]})", f"(?:{a[1]})(?:{b[1]})"), parts, parts),
        st.builds(lambda a, b: (f"(({a[0]}) _)|({b[0]})", f"(?:(?:{a[1]}){WILD}|{b[1]})"), parts, parts),
        st.builds(repeated, parts, st.sampled_from(["+", "*", "?", "{2}", "{1,2}", "{2,}"])),
    ),
    max_leaves=3,
)
WORDS = st.lists(st.sampled_from(list(SUPPORT)), min_size=1, max_size=12).map(
    lambda x: "".join(k for k, _ in groupby(x))
)


@settings(max_examples=400)
@given(PARTS, st.lists(WORDS, min_size=1, max_size=3), st.sampled_from([0, 2, 30]))
def test_a_progression_agrees_with_re_on_every_range(part, takes, crowded):
    text = f"support: {part[0]}"
    matches = [
        (number, first, last)
        for number, take in enumerate(takes)
        for first in range(len(take))
        for last in range(first, len(take))
        if re.fullmatch(part[1], f"{f'#{take}'[first]}<{take[first : last + 1]}>{f'{take}#'[last + 1]}")
    ]
    tree = parse(text).part
    expected = runs_in(frames_in(matches)) if is_open(tree, 0) or is_open(tree, -1) else innermost(matches)
    assert find(text, Tuning(bit_parallel_density=crowded), support=" ".join(takes)) == expected


# Other patterns, each with a function from the takes to its spans and whether they are a state.
def value(letter):
    def twin(takes):
        return runs_in({(n, f) for n, take in enumerate(takes) for f, x in enumerate(take) if x == letter}), True

    return f"support: {SUPPORT[letter]}", twin


def three_values():
    def twin(takes):
        runs = sorted(span for letter in SUPPORT for span in value(letter)[1](takes)[0])
        return [(a[0], a[1], c[2]) for a, c in zip(runs, runs[2:], strict=False) if a[0] == c[0]], False

    return "support: _ _ _", twin


def around(a):
    """Two changes of value, with some value between that overlaps `a`."""

    def twin(takes):
        runs = sorted(span for letter in SUPPORT for span in value(letter)[1](takes)[0])
        theirs, triples = frames_in(a[1](takes)[0]), zip(runs, runs[1:], runs[2:], strict=False)
        return [(x[0], x[1], z[2]) for x, y, z in triples if x[0] == z[0] and frames_in([y]) & theirs], False

    return f"support: _ _[with ({a[0]})] _", twin


def negated(a):
    def twin(takes):
        every = {(n, frame) for n, take in enumerate(takes) for frame in range(len(take))}
        return runs_in(every - frames_in(a[1](takes)[0])), True

    return f"not ({a[0]})", twin


def lasting(a, least, more):
    def twin(takes):
        spans, is_state = a[1](takes)
        return [span for span in spans if least <= span[2] - span[1] + 1 <= least + more], is_state

    return f"({a[0]}) for {seconds(least)}..{seconds(least + more)}", twin


def combined(a, word, b, slack):
    def twin(takes):
        (ours, state), (theirs, their_state) = a[1](takes), b[1](takes)
        wider = [(take, first - slack, last + slack) for take, first, last in theirs]
        if word == "and":
            return runs_in(frames_in(ours) & frames_in(theirs)), True
        if word == "or":
            both = state and their_state
            return runs_in(frames_in(ours + theirs)) if both else outermost(ours + theirs), both
        if word == "during":
            return [span for span in ours if any(holds(other, span) for other in wider)], state
        return [span for span in ours if bool(frames_in([span]) & frames_in(wider)) == (word == "with")], state

    return f"({a[0]}) {word} ({b[0]})" + f" within {seconds(slack)}" * (word not in ("and", "or")), twin


def chained(a, links):
    def twin(takes):
        ways = [(span[1], span) for span in a[1](takes)[0]]
        for b, absent, least, more in links:
            later, low = b[1](takes)[0], -99 if least is None else least

            def after(x, later=later, low=low, high=(least or 0) + more):
                return [
                    y for y in later if x[0] == y[0] and y[1] > x[1] and y[2] > x[2] and low <= y[1] - x[2] - 1 <= high
                ]

            ways = [way for way in ways if not after(way[1])] if absent else [(o, y) for o, x in ways for y in after(x)]
        return innermost({(span[0], origin, span[2]) for origin, span in ways}), False

    def gap(least, more):
        return seconds(more) if least is None else f"{seconds(least)}..{seconds(least + more)}"

    words = [f" then {'no ' * absent}({b[0]}) within {gap(least, more)}" for b, absent, least, more in links]
    return f"({a[0]})" + "".join(words), twin


SMALL = st.integers(0, 4)
PATTERNS = st.recursive(
    st.sampled_from([*map(value, SUPPORT), three_values()]),
    lambda inner: st.one_of(
        st.builds(negated, inner),
        st.builds(around, inner),
        st.builds(lasting, inner, SMALL, SMALL),
        st.builds(combined, inner, st.sampled_from(["and", "or", "with", "without", "during"]), inner, SMALL),
        st.builds(
            chained, inner, st.lists(st.tuples(inner, st.booleans(), st.none() | SMALL, SMALL), min_size=1, max_size=2)
        ),
    ),
    max_leaves=5,
)


@settings(max_examples=400)
@given(PATTERNS, st.lists(st.text(list(SUPPORT), min_size=8, max_size=LEAD), min_size=1, max_size=4), st.booleans())
def test_a_pattern_agrees_with_trying_every_pair(pattern, takes, eager):
    text, twin = pattern
    assert find(text, Tuning(rare_share=eager, narrowing_share=eager), support=" ".join(takes)) == twin(takes)[0]


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("support: both+ right+ hands+ left+ both", {"support": "BBRR44LBB BBLL44RB"}, [(0, 0, 8)]),
        ("either support: both right hands left both", {"support": "BBRR44LBB BBLL44RB"}, [(0, 0, 8), (1, 0, 7)]),
        ("support: left air", {"support": "BBL ..B"}, []),
        ("support: not both", {"support": "BL.RB"}, [(0, 1, 3)]),
        ("support: air _* hands", {"support": ".B.BLB44B4"}, [(0, 2, 7)]),
        ("support: _* air _*", {"support": "BL.LB BLB"}, [(0, 0, 4)]),
        ("support: both air[for 125ms] both", {"support": "B..B...B"}, [(0, 3, 7)]),
        ("support: both air both", {"support": "B" * 30 + "." + "B" * 30}, [(0, 30 - LEAD, 30 + LEAD)]),
        ("support: both[for 1s] air", {"support": "B" * 30 + "."}, [(0, 0, 30)]),
        ("support: air 3 times within 100ms", {"support": ".B.BBB.B.BB."}, [(0, 6, 11)]),
        ("support: left[at 0s] right[at 0.25s]", {"support": "LLLLRRRR LLRRBBBB BLLLLRRR"}, [(0, 0, 7)]),
        ("support: air at 1s..", {"support": "B.BBB.", "lead_in": 20}, [(0, 5, 5)]),
        ("posture: crouched~1 standing", {"posture": "0123214 0123344"}, [(0, 1, 6), (1, 1, 6)]),
        ("posture: ..low dipped.. lying", {"posture": "2013450"}, [(0, 1, 6)]),
        ("posture: low..dipped", {"posture": "0123456"}, [(0, 1, 3)]),
        ("sudden and strong", {"time": "3331", "weight": "2333"}, [(0, 1, 2)]),
        ("turn: left and knee_bent.R", {"turn": "0022", "knee_bent_L": "0110", "mirrored": True}, [(0, 1, 1)]),
        (
            "knee_bent.R: off on[with foot_raised.R] off on off with foot_raised.R: off on off",
            {"knee_bent_R": "0110110 0110110", "foot_raised_R": "0011000 0001100"},
            [(0, 0, 6)],
        ),
    ],
)
def test_a_pattern_means_what_the_manual_says(text, keys, expected):
    assert find(text, **keys) == expected


@given(st.lists(st.booleans(), min_size=1, max_size=200))
def test_bits_move_across_their_numbers(places):
    bits = walking.packed(np.array(places))
    assert walking.unpacked(walking.moved(bits, 1))[: len(places)].tolist() == [False, *places[:-1]]
    assert walking.unpacked(walking.moved(bits, -1))[: len(places)].tolist() == [*places[1:], False]
    assert walking._places(bits).tolist() == np.flatnonzero(places).tolist()


def test_no_expression_visits_a_place_twice_in_one_state(monkeypatch):
    """The expression makes a backtracking matcher take exponential time."""
    visits, walk = [], automaton.walk

    def counted(seeds, onward, fits, way, exits, density):
        visits.extend(len(places) for _, places in walk(seeds, onward, fits, way, dict(enumerate(fits)), density)[1])
        return walk(seeds, onward, fits, way, exits, density)

    monkeypatch.setattr(automaton, "walk", counted)
    assert find("support: left ((_* _*)* _*)* hands", support="LR" * 500) == []
    assert 1000 < sum(visits) <= 5 * 1000


def test_only_a_pattern_that_is_its_own_mirror_image_is_looked_for_once():
    resolve = Resolver()
    walk, kick = parse("walk"), parse("kick.R")
    assert resolve(walk) is resolve(walk, True)
    assert resolve(kick) is not resolve(kick, True)


def test_a_part_that_is_used_many_times_is_worked_out_once():
    assert find("either " * 15 + "support: left", support="LBR") == [(0, 0, 0), (0, 2, 2)]
