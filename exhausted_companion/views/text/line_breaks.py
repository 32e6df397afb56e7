"""Long sums in LaTeX, broken into lines. MathJax would shrink them instead, to fit a phone."""

import re
from itertools import pairwise

_SQUEEZE = 1.2  # a term may be so much too wide before it is cut inside its brackets
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.| [-+] |.", re.S)
_INVISIBLE = re.compile(r"\\(left|right|big|frac|mathrm|text|textstyle)\b|\\,|[{}^_ ]")


def width(latex: str) -> int:
    """Roughly, in letters. A plus or a minus counts as two, for the space around it."""
    visible = re.sub(r"\\[a-zA-Z]+", "x", _INVISIBLE.sub("", latex))
    return len(visible) + visible.count("+") + visible.count("-")


def _terms(latex: str) -> list[str]:
    """Cut before each plus and minus of the outermost sum. Nothing within braces is cut."""
    signs, place, braces, brackets = [], 0, 0, 0
    for token in _TOKEN.findall(latex):
        braces += (token == "{") - (token == "}")
        brackets += (token in "([") - (token in ")]")
        if token in (" + ", " - ") and place and not braces:
            signs.append((brackets, place))
        place += len(token)
    cuts = [0, *(place for depth, place in signs if depth == min(signs)[0]), len(latex)]
    return [latex[start:end] for start, end in pairwise(cuts)]


def _filled(latex: str, room: int) -> list[str]:
    lines: list[str] = []
    for term in _terms(latex):
        if lines and width(lines[-1] + term) <= room:
            lines[-1] += term
        elif width(term) > _SQUEEZE * room and term != latex:
            lines += _filled(term, room)
        else:
            lines.append(term)
    return lines


def in_lines(latex: str, room: int) -> list[str]:
    """Lines of about `room` letters at most, where a plus or a minus allows a break before it."""
    if width(latex) <= room or re.search(r"&|\\\\|\\begin", latex):
        return [latex]  # it is short, or has a layout of its own
    lines = _filled(re.sub(r"\\(left|right)\b\.?", "", latex), room)  # no such pair can span lines
    return lines if len(lines) > 1 else [latex]
