import pytest

from mocap_search.models import encoder
from mocap_search.models.spelling import phrase
from mocap_search.queries.words import ACTIONS, MANNERS, vocabulary
from mocap_search.queries.words.parsing import parse
from mocap_search.queries.words.texts import TextIndex, Texts

WRITTEN = Texts(TextIndex([(0, "ZombieShuffle_02"), (1, "歩行ループ"), (2, "swordattack")]), [], TextIndex([]), [])


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("Walking", "walk"),
        ("she ran", "run"),
        ("a person jogs", "run"),
        ("sat down", "sit down"),
        ("sitting", "sit"),
        ("standing up", "get up"),
        ("Pick-Up", "pick up"),
        ("threw underhand", "throw underhand"),
        ("jumping jacks", "jumping jacks"),
        ("slowly waves with the left hand", "slow while wave while left arm"),
        ("upstairs", "stairs while up"),
        ("run then jump", "run then jump"),
        ("run, and then jump", "run then jump"),
        ("jump after running", "run then jump"),
        ("walk and wave", "walk while wave or walk then wave"),
        ("kick or punch", "kick or punch"),
        ("walk but not turning left", "walk not turn left"),
        ("walk without turning or jumping", "walk not turn not jump"),
        ("walk -turn", "walk not turn"),
        ("not fast walk", "walk not fast"),
        ("zombies walk", "zombies while walk"),
        ('"zombie shuffle"', '"zombie shuffle"'),
        ("sword", "sword"),
        ("walk cycle", "walk"),
        ("run then", "run"),
        ("run into a jump", "run then jump"),
        ("break into a run", "break while run"),
        ("fall down", "fall while down"),
        ("歩行", "歩行"),
    ],
)
def test_how_words_are_read(text, reading):
    understood = parse(text, WRITTEN)
    assert (str(understood), understood.notes) == (reading, [])


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("wlak", "walk"), ("jmuping", "jump"), ("kik", "kick"), ("puncch", "punch"), ("zombei", "zombie")],
)
def test_a_slip_is_mended_and_reported(slip, meant):
    understood = parse(slip, WRITTEN)
    assert str(understood) == meant
    assert repr(slip) in understood.notes[0]


@pytest.mark.parametrize("word", ["talk", "lunch", "swim", "sneeze"])
def test_an_english_word_is_never_taken_for_a_slip(word):
    understood = parse(f"run then {word}", WRITTEN)
    assert (str(understood), understood.notes) == (f"run then {word}", [])


@pytest.mark.parametrize("text", ["qzxv walk", "walk then qzxv", "not qzxv walk", "quantum walk"])
def test_a_word_that_means_nothing_is_left_out_and_reported(text):
    understood = parse(text, WRITTEN)
    assert str(understood) == "walk"
    assert ["meant nothing" in note for note in understood.notes] == [True]


@pytest.mark.parametrize(("text", "note"), [("the", "nothing to look for"), ("?!", "nothing"), ('"run"', "No tag")])
def test_words_that_ask_nothing_say_so(text, note):
    assert note in parse(text, WRITTEN).notes[-1]


def test_every_spelling_means_its_own_word_and_every_action_is_learnt():
    for word in (*ACTIONS, *MANNERS):
        assert {vocabulary.BY_PHRASE[phrase(text)] for text in word.spellings} == {word}
    assert {word.name for word in ACTIONS} <= set(encoder.current().labels)
    assert len(ACTIONS) >= 40
