"""Text that stays text when a CSV is opened in a spreadsheet."""

import re

from exhausted.solvers.table import plain

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# In much of Europe a spreadsheet starts a new cell at a semicolon.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@＝＋－＠])""")


def as_text(text: str) -> str:
    """`text` with control characters spelt out, and an apostrophe where a formula could start."""
    return _FORMULA.sub("'", _CONTROL.sub(lambda control: plain(control[0]), text))
