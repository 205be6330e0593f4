import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, Words, starter
from mocap_search.body import to_body
from mocap_search.features import descriptor
from mocap_search.models import encoder
from mocap_search.models.logit_penalties import doubts


def plain_odds(layers, values):
    """The network as it is defined, a member and a row at a time."""

    def normalised(row):
        return row / np.sqrt(np.mean(row**2))

    odds = []
    for member in range(len(layers["mean"])):
        own = {name: array[member] for name, array in layers.items() if name == "mean" or "." in name}
        for side in (values, descriptor.mirrored(values)):
            rows = list((encoder.inputs(side) - own["mean"]) @ own["first.weight"] + own["first.bias"])
            for number, gap in enumerate(encoder.DILATIONS):
                taps = [
                    np.split(normalised(row) @ own[f"block{number}.weight"] + own[f"block{number}.bias"], 3)
                    for row in rows
                ]
                for place in range(len(rows)):
                    seen = [(place + gap * (tap - 1), tap) for tap in range(3)]
                    rows[place] = rows[place] + np.maximum(
                        sum(taps[at][tap] for at, tap in seen if 0 <= at < len(rows)), 0
                    )
            odds.append([normalised(row) @ own["words.weight"] + own["words.bias"] for row in rows])
    return np.mean(odds, axis=0)


@pytest.mark.parametrize("count", [1, 2, 5, 30])
def test_the_encoder_agrees_with_its_definition(count):
    rows, model = descriptor.describe(to_body(starter.make_take("run")))[:count], encoder.current()
    odds = plain_odds(model.layers, descriptor.values_of(rows))
    for word, doubt in doubts(descriptor.values_of(rows)).items():
        odds[:, model.words.index(word)] -= doubt[:: encoder.STRIDE]
    assert model.outputs(rows)[0] == pytest.approx(odds, abs=1e-3)


def test_a_long_take_encoded_in_parts_is_the_same():
    actions = ("squat", "run", "wave", "kick", "punch")
    rows = np.concatenate([descriptor.describe(to_body(starter.make_take(action))) for action in actions])
    whole, stored = encoder.current().outputs(rows), np.hstack(encoder.current()(rows)).astype(int)
    for first, last in ((0, 3), (30, 41), (len(stored) - 2, len(stored) - 1)):
        assert np.hstack(encoder.current().within(rows, first, last)) == pytest.approx(stored[first : last + 1], abs=1)
    for ours, theirs in zip(encoder.current().outputs(rows, batch_rows=6), whole, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("word", ["kick", "punch", "wave", "squat"])
def test_an_action_is_doubted_where_its_movement_is_missing(word):
    def least(action):
        return doubts(descriptor.values_of(descriptor.describe(to_body(starter.make_take(action)))))[word].min()

    assert least(word) < 1 and least("walk") > 3


def test_a_mirror_image_is_the_same_action():
    body = to_body(starter.make_take("kick", turn=20))
    rows, mirrored = descriptor.describe(body), descriptor.describe(body.mirrored())
    assert descriptor.mirrored(descriptor.values_of(rows)) == pytest.approx(descriptor.values_of(mirrored), abs=0.03)
    for ours, theirs in zip(encoder.current()(rows), encoder.current()(mirrored), strict=True):
        assert np.abs(ours.astype(int) - theirs).max() <= 1


def test_the_weights_are_small():
    assert encoder.SHIPPED_WEIGHTS.stat().st_size < 2_000_000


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
