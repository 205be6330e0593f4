import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mocap_search.features.laban.registry import FAMILIES, KEYWORDS
from mocap_search.features.pattern_syntax import PRESETS, PatternError, parse, tree

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "patterns.md"


@pytest.mark.parametrize(
    ("marked", "hint"),
    [
        ("^", "empty"),
        ("walk then ^foot_rased.R", "Did you mean foot_raised.R"),
        ("^foot_raised", "foot_raised.L or foot_raised.R"),
        ("^Walk", "Did you mean walk"),
        ("^suport: both", "Did you mean support"),
        ("support: both ^rigth", "Did you mean right"),
        ("support: both ^thn walk", "Did you mean then"),
        ("support: both or ^air", "'support: air'"),
        ("^support and walk", "needs a value"),
        ("support:^", "Its values are: air, left"),
        ("support: left^~1", "no order"),
        ("support: left^{3}", "for 2s"),
        ("support: (left right)^[for 1s]", "after a value"),
        ("support: left[^1s]", "Expected 'for'"),
        ("support: (left right^", "Expected ')'"),
        ("walk ^jump", "Expected 'and'"),
        ("walk ^than jump", "Did you mean then"),
        ("walk ^within 2s", "use 'for'"),
        ("walk then^", "found the end"),
        ("walk then jump within ^2", "such as 2s"),
        ("walk for ^2s..1s", "shorter time"),
        ("walk for ^" + "9" * 400 + "s", "at most"),
        ("jump ^0 times", "whole number"),
        ("^(walk then jump", "never closed"),
        ("walk^)", "closes nothing"),
        ('walk then ^"my kick', "never closed"),
        ("walk\nthen ^jmup", "line 2, column 6"),
        ("(" * 16 + "^" + "(" * 2000 + "walk", "nested at most 16"),
        ("not " * 16 + "^not walk", "nested at most 16"),
        ("walk or " * 100 + "^walk", "at most 100 terms"),
        ("(jump 60 times) ^60 times", "at most 100 terms"),
        ("support: ^((left right){8}){8}", "at most 32 values"),
        (" " * 4000 + "^walk", "at most 4000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_points_at_the_place_and_says_what_to_do(marked, hint):
    text, place = marked.replace("^", ""), marked.index("^")
    with pytest.raises(PatternError, match=re.escape(hint)) as caught:
        parse(text)
    _, shown, marks = str(caught.value).split("\n")
    assert caught.value.place == place
    assert shown[marks.index("^") :][:1] == text[place : place + 1]


def test_then_binds_loosest_and_not_tightest():
    chain = parse("not walk and run or jump for 1s then kick  # A comment.")
    assert isinstance(chain, tree.Chain)
    assert isinstance(chain.first, tree.Filtered)
    assert isinstance(chain.first.node, tree.Or)
    assert isinstance(chain.first.node.nodes[0], tree.And)
    assert isinstance(chain.first.node.nodes[0].nodes[0], tree.Not)


def test_a_template_s_name_may_hold_anything():
    assert parse('"say ""hi"" # then (go"').name == 'say "hi" # then (go'


PIECES = [*KEYWORDS, *'()[]{}|+*?_~:,"#é\n²', "..", "2", "1s", ".5ms", "walk", "posture:", "low", "high", "knee_bent.R"]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "walk ", "posture: low"]),
    st.lists(st.sampled_from(PIECES), max_size=6),
    st.sampled_from(["", " "]),
)
def test_any_text_is_a_pattern_or_a_pattern_error(opening, pieces, space):
    text = opening + space.join(pieces)
    try:
        assert isinstance(parse(text), tree.Node)
    except PatternError as error:
        assert 0 <= error.place <= len(text)


def test_the_manual_has_every_name_and_its_examples_parse():
    manual = MANUAL.read_text(encoding="utf-8")
    table = [row for row in manual.splitlines() if row.startswith("| ")]
    rows = {name: row for row in table for name in re.findall(r"`([\w.]+)`", row.split(" | ")[0])}
    for key in (key for family in FAMILIES for key in family.keys if not key.name.endswith(".L")):
        assert key.name in rows
        assert key.values == ("off", "on") or all(f"`{value}`" in rows[key.name] for value in key.values), key.name
    assert all(name in rows or f"{name}.R" in rows for name in PRESETS if not name.endswith(".L"))
    examples = [line for block in re.findall(r"```pattern\n(.*?)```", manual, re.DOTALL) for line in block.splitlines()]
    assert len(examples) > 10
    for text in (*examples, *PRESETS):
        parse(text)
