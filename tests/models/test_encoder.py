import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, Words, starter
from mocap_search.body import to_body
from mocap_search.features import descriptor
from mocap_search.models import encoder, text


def plain_embedding(layers, values):
    """The network as it is defined, a row at a time."""

    def layer(name, row):
        return row / np.sqrt(np.mean(row**2)) @ layers[f"{name}.weight"] + layers[f"{name}.bias"]

    def block(number, rows):
        taps, gap = [np.split(layer(f"block{number}", row), 3) for row in rows], encoder.DILATIONS[number]
        seen = [[(place + gap * (tap - 1), tap) for tap in range(3)] for place in range(len(rows))]
        return rows + np.maximum([sum(taps[at][tap] for at, tap in own if 0 <= at < len(rows)) for own in seen], 0)

    ours, mirrored = (
        block(0, (encoder.inputs(side) - layers["mean"]) @ layers["first.weight"] + layers["first.bias"])
        for side in (values, descriptor.mirrored(values))
    )
    rows = np.hstack([(ours + mirrored) / 2, np.abs(ours - mirrored)])
    for number in range(1, len(encoder.DILATIONS)):
        rows = block(number, rows)
    embedding = np.array([layer("embedding", row) for row in rows])
    return embedding / np.linalg.norm(embedding, axis=1, keepdims=True)


@pytest.mark.parametrize("count", [1, 2, 5, 30])
def test_the_encoder_agrees_with_its_definition(count):
    rows, model = descriptor.describe(to_body(starter.make_take("run")))[:count], encoder.current()
    assert model.outputs(rows)[0] == pytest.approx(plain_embedding(model.layers, descriptor.values_of(rows)), abs=1e-4)


def test_a_long_take_encoded_in_parts_is_the_same(monkeypatch):
    actions = ("squat", "run", "wave", "kick", "punch")
    rows = np.concatenate([descriptor.describe(to_body(starter.make_take(action))) for action in actions])
    whole, stored = encoder.current().outputs(rows), np.hstack(encoder.current()(rows)).astype(int)
    for first, last in ((0, 3), (30, 41), (len(stored) - 2, len(stored) - 1)):
        some = slice(first, last + 1)
        assert np.hstack(encoder.current()(rows, wanted=some)) == pytest.approx(stored[some], abs=1)
    monkeypatch.setattr(encoder, "_ROWS_AT_ONCE", 3)
    for ours, theirs in zip(encoder.current().outputs(rows), whole, strict=True):
        assert np.abs(ours - theirs).max() < 1e-5


KIN = {
    "walk": "promenade pedestrian perambulate walkway footpath trek",
    "run": "marathon scamper gallop hurtle racer speeding",
    "punch": "wallop thump pummel smack clobber slug",
    "jump": "leapfrog pounce pogo trampoline jumper bungee",
    "dance": "waltz tango rumba samba ballroom foxtrot polka",
    "drink": "beverage vodka whiskey imbibe cocktail juice",
    "sit": "sofa couch armchair recliner perched throne",
    "fall": "plummet keel downfall plunge capsize toppling",
}


def test_words_that_no_caption_has_mostly_land_nearest_their_kin():
    model = encoder.current().text
    kin = np.array([model([word])[:-1] for word in KIN])
    kin = kin - kin.mean(axis=0)
    nearest = [
        list(KIN)[np.argmax(kin @ model([word])[:-1] / np.linalg.norm(kin, axis=1))] == meant
        for meant, words in KIN.items()
        for word in words.split()
        if text.word_vectors().rows([word]) and text.word_vectors().row(word) not in model.taught
    ]
    assert len(nearest) >= 20
    assert np.mean(nearest) >= 0.5  # Chance is one in eight.


def test_the_forms_of_a_word_and_fillers_make_no_difference():
    phrase = encoder.current().text
    assert phrase(["a", "man", "limping", "slowly", "animation"]) == pytest.approx(phrase(["slow", "limps"]), abs=1e-4)


def test_a_mirror_image_is_the_same_action():
    body = to_body(starter.make_take("kick", turn=20))
    rows, mirrored = descriptor.describe(body), descriptor.describe(body.mirrored())
    assert descriptor.mirrored(descriptor.values_of(rows)) == pytest.approx(descriptor.values_of(mirrored), abs=0.03)
    for ours, theirs in zip(encoder.current()(rows), encoder.current()(mirrored), strict=True):
        assert np.abs(ours.astype(int) - theirs).max() <= 1


def test_the_weights_are_small():
    assert encoder.SHIPPED_WEIGHTS.stat().st_size + text.WORD_VECTORS.stat().st_size < 10_000_000


def test_what_other_weights_gave_is_never_used(own_library, tmp_path, monkeypatch):
    kick = Example(starter.make_take("kick"))
    before = own_library.search(Words("jump")), own_library.search(kick)
    with np.load(encoder.SHIPPED_WEIGHTS) as file:
        arrays = dict(file)
    np.savez(tmp_path / "other.npz", **arrays | {"code": -arrays["code"]})
    with monkeypatch.context() as patch:
        patch.setenv(encoder.WEIGHTS_VARIABLE, str(tmp_path / "other.npz"))
        assert own_library.search(kick) == before[1]
    assert (Library(own_library.path).search(Words("jump")), own_library.search(kick)) == before


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 not a zip", b"\x80\x04N."])
def test_bad_weights_name_their_file(tmp_path, monkeypatch, content):
    if content is not None:
        (tmp_path / "bad.npz").write_bytes(content)
    monkeypatch.setenv(encoder.WEIGHTS_VARIABLE, str(tmp_path / "bad.npz"))
    with pytest.raises(MocapError, match=r"bad\.npz.*unset MOCAP_SEARCH_ENCODER"):
        encoder.current()


def test_the_stored_embedding_gives_the_odds_of_the_exact_one():
    rows, model = descriptor.describe(to_body(starter.make_take("kick"))), encoder.current()
    classifier = model.text(["gardening"])
    exact = model.outputs(rows)[0] @ classifier[:-1] + classifier[-1]
    assert encoder.log_odds(classifier, model(rows)[0]) == pytest.approx(exact, abs=0.5)
