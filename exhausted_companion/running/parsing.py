"""One parameter, from whatever form it comes in to a path, a number or a list of numbers."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.model.labels import rate_among, refuse_what_numpy_drops, units_of
from exhausted_companion.files.numerals import python_number, typed_number
from exhausted_companion.files.paths import with_home

PATHS = "workers_file", "output_dir"
_NUMPY_REPR = re.compile(r"(?:np\.)?(?:array|float\d+|int\d+)\(([^()]*?)(?:,\s+dtype=\w+)?\)")
_SEPARATING_SPACE = re.compile(r"(?<=[\d.%])\s+(?=[\d.+-])")  # not that of 70 % or 1 / 3


def _number(name: str, value: Any) -> float:
    """One number from a number, or from text such as 1e-3, 1/3 or 70%."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        if not isinstance(value, str):
            return float(value)
        return typed_number(value.strip().strip("'\""), python_number)
    except (TypeError, ValueError, ArithmeticError):
        raise ValueError(f"{name}: cannot read {value!r:.60} as a number") from None


def _split(name: str, text: str) -> str | list[str]:
    """The items of a list as Python or NumPy prints it or a person types it, or the one number."""
    text = _NUMPY_REPR.sub(r"\1", text).strip()
    if "..." in text:
        raise ValueError(f"{name}: NumPy has left out values at '...'; pass array.tolist()")
    bracketed = text[:1] + text[-1:] in ("[]", "()")
    # 1,000 and 0,05 and 1 000 are single numbers to those who type them so.
    if re.search(r"\d 0\d" if bracketed else r"^0,\d+$|,0\d", text):
        raise ValueError(f"{name}: {text!r:.60} is ambiguous; write 1000, 0.05 or [1, 2]")
    if not bracketed:
        return text.split(",") if "," in text else text
    inside = text[1:-1].strip().removesuffix(",")
    return re.split("," if "," in inside else _SEPARATING_SPACE, inside) if inside else []


def _path(name: str, value: Any) -> Path | None:
    """A whole number is a path too: papermill's -p makes one of a scheduler's job number."""
    if value is None or value in ("", "None", "null"):
        return None
    if isinstance(value, bool) or not isinstance(value, str | Path | int):
        raise ValueError(
            f"{name} must be a path, as text; got {value!r:.60}. Give papermill -r {name} PATH "
            "in place of -p. In a cell or in YAML, put the path in quotes"
        )
    return with_home(str(value))


def parse(name: str, value: Any) -> Any:
    """A parameter as its user meant it: a Path or None, a float, or a tuple of floats.

    papermill hands over `[2.5,3]`, `2.5,3` and `1e-3` as text, and a scheduler's template `None`
    and `[2.5 3. ]` too. Nothing here is evaluated.
    """
    if name in PATHS:
        return _path(name, value)
    is_rate = rate_among(units_of(name, value)) and not name.endswith(("p_s", "rho"))
    refuse_what_numpy_drops(name, value, None if is_rate else "")
    if isinstance(value, str):
        value = _split(name, value)
    if isinstance(value, list | tuple | range) or np.ndim(value):
        if len(value) == 0:
            raise ValueError(f"{name} is empty")
        return tuple(_number(name, item) for item in value)
    return _number(name, value)
