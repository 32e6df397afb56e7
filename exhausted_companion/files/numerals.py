"""Numbers as people type them in a file, a box or a parameter: 2.5, 2,5, 70%, 1e-3, 1 234,5."""

import contextlib
import re
from collections.abc import Callable, Iterable
from math import isfinite
from typing import Any

# Any text that could also be a whole number with its thousands marked, such as 1,234.
_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_PLAIN = r"[+-]?(?:\d+[{0}]?\d*|[{0}]\d+)(?:[eE][+-]?\d+)?"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_FULL_WIDTH = str.maketrans("．，％＋－−", ".,%+--")
PERCENT = ("%", "％")


def decimal_mark(cells: Iterable[Any], default: str | None) -> str | None:
    """The one decimal mark that `cells` prove: None if they use both, `default` if neither."""
    text = "\n".join(["", *(cell for cell in cells if isinstance(cell, str))])
    proven = [
        mark
        for mark in ".,"
        if mark in text
        and re.search(rf"(?m)\n(?!{_AMBIGUOUS} ?%?$)[^\n{mark}]*[{mark}]\d+(?![\d.,])", text)
    ]
    return {0: default, 1: "".join(proven), 2: None}[len(proven)]


def all_plain(cells: list[Any], mark: str | None) -> list[float]:
    """The numbers in a column of nothing but plain numerals, read quickly; else an empty list."""
    with contextlib.suppress(TypeError, ValueError):
        if re.fullmatch(rf"[0-9eE+\-{mark or ''}]*", "".join(cells)):
            return [float(cell.replace(",", ".")) for cell in cells]
    return []


def number_reader(mark: str | None, stated: bool) -> Callable[[Any], float]:
    """A function from a cell to its number, which raises a ValueError that says what is wrong.

    `mark` is the file's decimal mark. Only if the user `stated` it does the other one, in a
    number such as 1,234, count as a thousands separator: a file can be typed by two people.
    """
    usual = re.compile(_PLAIN.format(mark) if mark else r"\d+").fullmatch
    plain = re.compile(_PLAIN.format(mark if stated else ".,")).fullmatch

    def read(cell: Any) -> float:
        if type(cell) in (float, int):
            return cell
        if not isinstance(cell, str):
            kind = "a truth value" if isinstance(cell, bool) else "a date or time"
            raise ValueError(f"{cell} is {kind}, not a number")
        if usual(cell):
            return float(cell.replace(",", "."))
        if not cell:
            raise ValueError("the cell is empty")
        text = cell.translate(_FULL_WIDTH).removesuffix("%").rstrip()
        if not stated and not usual(text) and re.fullmatch(_AMBIGUOUS, text):
            raise ValueError(
                f"{cell!r} is ambiguous; write {re.sub('[.,]', '', text)} or {text}0, "
                "or state the decimal mark (--decimal, decimal=)"
            )
        if not plain(text) and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if not plain(text):
            raise ValueError(f"cannot read {cell!r:.60} as a number")
        value = float(text.replace(",", "."))
        return from_percent(value) if cell.endswith(PERCENT) else value

    return read


def from_percent(value: float) -> float:
    """value/100, moving the decimal point so that 0.7% is the same float as 0.007."""
    digits, _, exponent = repr(value).partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}") if isfinite(value) else value


def python_number(text: str) -> float:
    """The number that Python's `float` reads in `text`, which may end in a percent sign."""
    return from_percent(float(text[:-1])) if text.endswith(PERCENT) else float(text)


def typed_number(text: str, read: Callable[[str], float] | None = None) -> float:
    """The number in 0.25, 0,25, 25% or 1/4, or a ValueError that says what is wrong.

    `read` reads each side of a fraction. The default reads it as a cell of a file, so it refuses
    1,234, which could be two different numbers. 1e999 is infinite: the caller checks the range.
    """
    read = read or number_reader(".", stated=False)
    top, slash, bottom = (part.strip() for part in text.partition("/"))
    try:
        return read(top) / read(bottom) if slash else read(top)
    except ZeroDivisionError:
        raise ValueError(f"{text!r:.60} divides by zero") from None
