import numpy as np
import pytest

from mocap_search.errors import MocapError
from mocap_search.formats import numbers


def test_a_table_holds_what_float_makes_of_each_word():
    random = np.random.default_rng(0)
    for _ in range(30):
        values = random.normal(size=(4, 6)) * 10.0 ** random.integers(-4, 6, (4, 6))
        words = [[f"{value:.{random.integers(random.choice([9, 9, 15]))}f}" for value in row] for row in values]
        words[1][:4] = ".5", "-.25", "7.", "-0.007"
        rows = [random.choice([" ", "\t", "   "]).join(row) + random.choice(["", " "]) for row in words]
        assert (numbers.table(rows, [1, 2, 3, 4], 6, "") == np.array(words, float).astype(np.float32)).all()


@pytest.mark.parametrize("word", [".", "-", "-.", "1.2.3", ".-5", "1-2", "1..", "--1"])
def test_a_word_of_digits_and_points_that_is_no_number_is_refused(word):
    for row, width in ((f"1.5 {word} 2", 3), (word, 1)):
        with pytest.raises(MocapError, match="line 7 has"):
            numbers.table([row], [7], width, "")
