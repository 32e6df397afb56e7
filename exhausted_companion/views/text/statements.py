"""Computed sentences and formulas for the notebooks."""

from collections.abc import Mapping
from typing import Any

from IPython.display import Markdown, display

from exhausted_companion.views.text.line_breaks import in_lines, width

PHONE = 32  # about so many letters fit beside an equals sign, on a phone


def say(*sentences: str) -> None:
    """Show sentences as a paragraph of Markdown. Users' text belongs in a Table instead."""
    if sentences:
        display(Markdown(" ".join(sentences)))


def confirm(holds: object, statement: str) -> None:
    """Show `statement`, in Markdown, as checked. If it does not hold, the cell fails with it."""
    if not holds:
        raise AssertionError(f"this does not hold: {statement}")
    say(f"✓ {statement}")


def equations(sides: Mapping[Any, Any] | list[tuple[Any, Any]]) -> None:
    """Show aligned equations. Each side is a sympy expression, or a string of LaTeX.

    A long sum on the right is broken into lines. It may end in `&&` and the equation's number.
    """
    from sympy import latex

    pairs = sides.items() if isinstance(sides, Mapping) else sides
    rows = [[s if isinstance(s, str) else latex(s) for s in pair] for pair in pairs]
    room = max(PHONE - max((width(row[0]) for row in rows), default=0), PHONE // 2)
    lines = []
    for *left, right in rows:
        terms, gap, number = right.partition("&&")
        broken = r" \\ &\quad {}".join(in_lines(terms, room - width(gap + number)))
        lines.append(" &= ".join([*left, broken + gap + number]))
    body = " \\\\[4pt]\n".join(lines)
    display({"text/latex": f"$$\\begin{{aligned}}{body}\\end{{aligned}}$$"}, raw=True)
