"""A number as a person types it."""

import pytest

from exhausted_companion.files.numerals import python_number, typed_number


@pytest.mark.parametrize("text", ["0.25", " 0,25 ", "25%", "25 ％", "1/4", "0,5 / 2", "2.5e-1"])
def test_each_way_to_type_a_quarter(text):
    assert typed_number(text) == 0.25


@pytest.mark.parametrize("text", ["", "1,234", "1/0", "1/", "1/2/2", "25%%", "nan", "1_0"])
def test_what_is_not_clearly_one_number_is_refused(text):
    with pytest.raises(ValueError):
        typed_number(text)


def test_a_caller_chooses_how_each_side_is_read():
    assert typed_number("1_0 / 50%", python_number) == 20
    with pytest.raises(ValueError):
        typed_number("0,25", python_number)
