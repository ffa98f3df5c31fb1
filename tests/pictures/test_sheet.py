import numpy as np
import pytest
from PIL import Image

from motioncore.errors import MotioncoreError
from motioncore.pictures.sheet import contact_sheet

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def tile(colour, size=(120, 90)):
    return Image.new("RGB", size, colour)


def test_pictures_appear_whole_and_in_reading_order():
    sheet = np.array(contact_sheet([("a", [tile(RED), tile(GREEN)]), ("b", [tile(BLUE, (60, 40))])], "Title"))
    red, green, blue = (np.argwhere((sheet == colour).all(axis=-1)) for colour in (RED, GREEN, BLUE))
    assert (len(red), len(green), len(blue)) == (120 * 90, 120 * 90, 60 * 40)
    assert red[0, 0] == green[0, 0]
    assert red[-1, 1] < green[0, 1]
    assert red[-1, 0] < blue[0, 0]


def test_different_accents_look_different():
    one, other = (contact_sheet([(label, [tile(RED)])], "Title") for label in ("Ł", "Ж"))
    assert one.tobytes() != other.tobytes()


@pytest.mark.parametrize("words", ["a long label " * 20, "x" * 300])
def test_long_words_wrap_inside_the_margins(words):
    short, long = (contact_sheet([(text, [tile(RED)])], text) for text in ("a", words))
    assert long.width == short.width
    assert long.height > short.height
    assert (np.array(long)[:, -12:] == 255).all()


def test_an_empty_sheet_or_row_is_refused():
    with pytest.raises(MotioncoreError, match="at least one row"):
        contact_sheet([], "Title")
    with pytest.raises(MotioncoreError, match="'high' has no pictures"):
        contact_sheet([("high", [])], "Title")
