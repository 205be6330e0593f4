import pytest

from mocap_search import formats


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes under a name, and gives the file's one take."""

    def save_and_read(content, name="take.bvh", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        (take,) = formats.read(path, **options)
        return take

    return save_and_read
