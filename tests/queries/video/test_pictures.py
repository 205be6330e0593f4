import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import MocapError
from mocap_search.queries.video.footage.crops import Square, crop
from mocap_search.queries.video.reading import open_footage
from tools.fixtures.filming import write_movie, write_photo

pytest.importorskip("av", reason="needs the video extra")

CARD = np.zeros((48, 64, 3), np.uint8)
CARD[:16, :32], CARD[32:, 48:] = (250, 0, 0), (0, 0, 250)


def counter(count):
    """Pictures whose brightness tells their number."""
    return [np.full((32, 32, 3), 2 * number, np.uint8) for number in range(count)]


def pictures_of(path, longest=99, **options):
    with open_footage(path, longest=longest, **options) as stream:
        return stream.fps, list(stream.pictures)


def assert_frames(pictures, numbers, fps):
    assert [picture.time * fps for picture in pictures] == pytest.approx(list(numbers), abs=0.05)
    assert [picture.pixels[9, 9, 1] / 2 for picture in pictures] == pytest.approx(list(numbers), abs=0.8)


def assert_upright(picture):
    assert picture.size == (64, 48)
    assert np.abs(picture.pixels[..., :3] - CARD.astype(int)).mean() < 6


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".avi", ".mkv"])
def test_a_range_of_a_movie_has_its_own_frames(tmp_path, suffix):
    movie = write_movie(tmp_path / f"100% é{suffix}", counter(120), g="20", crf="4")
    assert_frames(pictures_of(movie)[1], range(120), 24)
    assert_frames(pictures_of(movie, start=4, end=4.5)[1], range(96, 109), 24)
    assert_frames(pictures_of(movie, start=3.01, end=3.01)[1], [72], 24)
    with pytest.raises(MocapError, match=r"^100% é\.\w+: the range has no frames"):
        pictures_of(movie, start=9)


def test_fast_slowed_and_uneven_footage(tmp_path):
    fps, pictures = pictures_of(write_movie(tmp_path / "fast.mp4", counter(30), fps=60, crf="4"))
    assert fps == 30
    assert_frames(pictures, range(0, 30, 2), 60)
    assert_frames(pictures_of(tmp_path / "fast.mp4", fps=240)[1], range(0, 30, 7), 240)
    times = np.cumsum([0, *[1 / 30] * 10, *[1 / 15] * 5, *[1 / 30] * 10])
    _, pictures = pictures_of(write_movie(tmp_path / "uneven.mp4", counter(26), fps=30, times=times))
    assert [picture.time for picture in pictures] == pytest.approx(times, abs=0.001)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_phone_movie_is_turned_upright(tmp_path, rotation, mirror):
    stored = np.rot90(CARD[:, ::-1] if mirror else CARD, -rotation // 90)
    _, pictures = pictures_of(write_movie(tmp_path / "phone.mov", [stored] * 2, rotation=rotation, mirror=mirror))
    assert_upright(pictures[1])
    assert pictures[1].rotation == rotation


@pytest.mark.parametrize(
    ("orientation", "stored"),
    [(1, CARD), (2, CARD[:, ::-1]), (3, CARD[::-1, ::-1]), (6, np.rot90(CARD)), (8, np.rot90(CARD, -1))],
)
def test_a_photo_is_turned_as_its_exif_says(tmp_path, orientation, stored):
    photo = write_photo(tmp_path / "IMG%20d0042.JPG", stored)
    exif = b"Exif\0\0MM" + struct.pack(">HIHHHIHHI", 42, 8, 1, 0x112, 3, 1, orientation, 0, 0)
    photo.write_bytes(b"\xff\xd8\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + photo.read_bytes()[2:])
    (picture,) = pictures_of(photo)[1]
    assert_upright(picture)
    (small,) = pictures_of(photo, longest=32)[1]
    assert (small.size, small.pixels.shape) == ((64, 48), (24, 32, 4))


def test_a_sequence_is_timed_by_its_numbers_and_outlives_a_bad_picture(tmp_path):
    files = [write_photo(tmp_path / f"shot2.{995 + n}.png", picture) for n, picture in enumerate(counter(10))]
    files[3].unlink()
    files[6].write_bytes(b"broken")
    for path in (tmp_path, tmp_path / "shot2.####.png", tmp_path / "shot2.%04d.png"):
        assert_frames(pictures_of(path)[1], [0, 1, 2, 4, 5, 7, 8, 9], 24)
    assert_frames(pictures_of(tmp_path, fps=10, start=0.7)[1], [7, 8, 9], 10)
    for number in (1, 2):
        write_photo(tmp_path / f"other{number}.png", CARD)
    with pytest.raises(MocapError, match=r"several sequences, such as shot2\.####\.png"):
        pictures_of(tmp_path)


def test_unreadable_files_are_named_and_a_cut_one_gives_what_it_has(tmp_path):
    whole = write_movie(tmp_path / "whole.mp4", counter(60)).read_bytes()
    playlist = b"ffconcat version 1.0\nfile whole.mp4\n"
    for name, content in {"unfinished.mp4": whole[:900], "text.png": b"text", "list.mov": playlist}.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(MocapError, match=f"^{name}: no picture can be read"):
            pictures_of(tmp_path / name)
    noise = list(np.random.default_rng(0).integers(0, 255, (40, 32, 32, 3), np.uint8))
    cut = write_movie(tmp_path / "cut.avi", noise)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 2 // 3].replace(b"Lavf", "Café".encode("cp1252")))
    assert 10 < len(pictures_of(cut)[1]) < 40


@given(st.complex_numbers(max_magnitude=12), st.complex_numbers(min_magnitude=2, max_magnitude=20))
def test_a_crop_is_bilinear(centre, across):
    picture, square = np.random.default_rng(0).integers(0, 256, (7, 9, 4), np.uint8), Square(centre, across)
    cropped = crop(picture, square, 4)
    for row, column in np.ndindex(4, 4):
        place = square.place((np.array([column, row]) + 0.5) / 4) - (0.5 + 0.5j)
        for channel in range(3):
            along = [np.interp(place.real, range(9), line) for line in picture[..., channel]]
            assert cropped[row, column, channel] * 255 == pytest.approx(np.interp(place.imag, range(7), along), abs=2)
