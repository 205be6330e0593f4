import zlib

import numpy as np
import pytest

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.store.database import packing


def test_a_body_comes_back_to_the_millimetre_in_a_fraction_of_the_space():
    body = to_body(starter.make_take("run", repeats=20))
    blob = packing.pack_body(body)
    back = packing.unpack_body(blob, body.frames, body.start)
    assert np.abs(back.positions - body.positions).max() < 0.0011
    assert np.abs(back.facings - body.facings).max() < 0.006
    assert len(blob) < body.positions.nbytes / 3
    same_blob, stored = packing.as_stored(body)
    assert same_blob == blob and (stored.positions == back.positions).all() and (stored.facings == back.facings).all()


@pytest.mark.parametrize(
    "blob", [None, "text", b"", b"junk", zlib.compress(bytes(10**7)), zlib.compress(bytes(8))[:-2]]
)
def test_a_wrong_blob_is_damage(blob):
    with pytest.raises(packing.Damaged):
        packing.unpack(blob, np.uint8, (8,))
