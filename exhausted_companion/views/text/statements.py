"""Computed sentences and formulas for the notebooks."""

from collections.abc import Mapping
from typing import Any

from IPython.display import Markdown, display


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
    """Show aligned equations. Each side is a sympy expression, or a string of LaTeX."""
    from sympy import latex

    pairs = sides.items() if isinstance(sides, Mapping) else sides
    lines = [" &= ".join(s if isinstance(s, str) else latex(s) for s in pair) for pair in pairs]
    body = " \\\\[4pt]\n".join(lines)
    display({"text/latex": f"$$\\begin{{aligned}}{body}\\end{{aligned}}$$"}, raw=True)
