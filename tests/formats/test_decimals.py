"""The number kernel against Python's float()."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motioncore import MotioncoreError
from motioncore._kernels.decimals import read_block
from motioncore.formats._text import table


def read(text, width=1):
    return read_block(text, 0, width, 10**6, 1e305)


@pytest.mark.parametrize("form", [".0f", ".2f", ".6f", ".11f", ".5e", "g", "+.9E"])
def test_up_to_15_digits_give_the_nearest_double(form):
    words = [format(value, form) for value in np.random.default_rng(0).uniform(-999, 999, 3000)]
    truth = [float(word) for word in words]
    assert read(" ".join(words), 3000).ravel().tolist() == truth
    assert read("\n".join(words).replace(".", ",")).ravel().tolist() == truth


@given(st.from_regex(r"[-+]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})([eE][-+]?[0-9]{1,2})?", fullmatch=True))
def test_longer_numbers_are_right_but_for_the_last_bits(word):
    assert read(word)[0, 0] == pytest.approx(float(word), rel=5e-16, abs=0)


@pytest.mark.parametrize(
    "word", [".", "-", "+-1", "1e", "1e+", "e5", "1.2.3", "1,2.3", "1-2", "0x10", "nan", "1e999", "1\0"]
)
def test_what_is_no_number_is_not_read_as_one(word):
    assert read(f"{word} 1", 2) is None
    with pytest.raises(MotioncoreError, match="line 7"):
        table("a row", [(6, "1 1"), (7, f"1 {word}")], 2)


def test_rare_spellings_are_left_to_python():
    rows = [(1, "\N{MINUS SIGN}1.5\N{NO-BREAK SPACE}2"), (2, "1e-320 0e999"), (3, "3\t 4")]
    assert table("a row", rows, 2).tolist() == [[-1.5, 2], [1e-320, 0], [3, 4]]


def test_a_block_starts_after_so_many_characters_not_bytes():
    assert read_block("左腕\n 1 2 \n\n3 4", 2, 2, 9, 1e12).tolist() == [[1, 2], [3, 4]]
