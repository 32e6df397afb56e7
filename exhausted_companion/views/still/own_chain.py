"""A picture of the chain of a `Model`."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, takewhile
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from exhausted.model.own.model import Model
from exhausted.solvers.allocation import SYMBOLS
from exhausted.tables import printable
from exhausted_companion.views.still.own_layout import Arrow, Points, find_spots, route, spread
from exhausted_companion.views.style import INK, RED, Look, Picture, drawing, house_style

_GREEK = SYMBOLS | {"alpha": "α"}
_SHADE = "#CDE7F8"
_NAME_LETTERS, _LABEL_LETTERS, _KEY_LETTERS = 20, 32, 3  # in a line of a box, a label, and a key
_SAME = 1e-12  # places this close, beside the largest coordinate, are one place
_MOST_SAID = 12  # jumps in the alt text
_INCH = 72  # points, as are all the lengths below
_FONT, _LINE, _LETTER = 8, 10, 4.8  # the text's size, a line's height, and a usual letter's width
_BOX_PADDING, _LABEL_PADDING, _MARGIN = 14 + 10j, 3 + 1j, 8
_GAPS = 40, 48, 58, 70, 85, 100, 125, 150  # between boxes: tried in turn until all is clear
_ROOMY = 70  # a narrow drawing starts from this gap
_NARROW, _LEGIBLE, _LARGEST = 3.5 * _INCH, 9 * _INCH, 40 * _INCH  # sizes of a drawing
_AS_TYPED: Look = {"size": _FONT, "color": INK, "parse_math": False}
_CENTRED: Look = {"ha": "center", "va": "center"} | _AS_TYPED


def draw_chain(model: Model, places: Mapping[Any, Sequence[float]] | None = None) -> Picture:
    """Draw a model's chain: a box for each state, and an arrow with its rate for each jump.

    A jump that earns is thick and orange, with its tasks in square brackets. A state with a reward
    is shaded, and says what it earns. Rates that do not fit are numbered, and listed below.

    Parameters
    ----------
    model : Model
        The model, from `ex.Model`.
    places : mapping, optional
        For some states or all, a place (x, y), with y upwards. Any unit will do, since the
        drawing is stretched until the text fits. The other states settle around these.

    Returns
    -------
    Figure
        It shows in a notebook, has its description in `alt`, and is saved by `savefig`.

    Examples
    --------
    >>> import exhausted as ex
    >>> from exhausted_companion import draw_chain
    >>> model = ex.Model([["idle", "busy", "alpha"], ["busy", "idle", "mu", 1]], {"mu": 2})
    >>> picture = draw_chain(model, places={"idle": (0, 1), "busy": (0, 0)})
    >>> picture.alt.split(". ")[0]
    'A chain of 2 states and 2 jumps'
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be an ex.Model; got {type(model).__name__}")
    given = _read_places({} if places is None else places, model.states)
    rows = sorted(model.transitions, key=lambda row: row[0] == row[1])  # loops take the room left
    pairs = [(model.states.index(row[0]), model.states.index(row[1])) for row in rows]
    labels = [_letters(row[2]) + (f" [{_letters(row[3])}]" if _earns(row) else "") for row in rows]
    rewards = {state: f"earns {_letters(x)}" for state, x in model.rewards.items()}
    lines = [[printable(s), *([rewards[s]] if s in rewards else [])] for s in model.states]
    names = ["\n".join(fill(line, _NAME_LETTERS) for line in both) for both in lines]
    with house_style():
        boxes = np.array(list(map(_size, names))) + _BOX_PADDING
        spots = find_spots(len(names), pairs, given)
        if len(given) > 1 and _span(spread(spots, boxes, _GAPS[0])) > _LARGEST:
            i, j = min(combinations(given, 2), key=lambda two: abs(spots[two[0]] - spots[two[1]]))
            near = f"{model.states[i]!r:.40} and {model.states[j]!r:.40}"
            raise ValueError(f"in places, {near} are too close for so large a drawing")
        centres, arrows, keys = _arrange(spots, boxes, pairs, labels)
        shown = [keys.get(label, label) for label in labels]
        middles = np.array([*centres, *(arrow.label for arrow in arrows)])
        halves = np.array([*boxes, *map(_size, shown)]) / 2
        drawn = np.concatenate([middles - halves, middles + halves, *(a.line for a in arrows)])

        notes = ["Thick orange arrows earn what is in [brackets]."] * any(map(_earns, rows))
        notes += ["Shaded states earn per unit of time."] * bool(rewards)
        notes += ["Some labels found no free room."] * (not all(a.clear for a in arrows))
        letters = int(max(np.ptp(drawn.real), _NARROW) / _LETTER)
        listed = ";  ".join(f"{key} = {x}".replace(" ", "\xa0") for x, key in keys.items())
        caption = "\n".join(fill(part, letters) for part in (" ".join(notes), listed) if part)
        below = _size(caption)
    width = max(np.ptp(drawn.real), below.real) + 2 * _MARGIN
    height = np.ptp(drawn.imag) + below.imag + 3 * _MARGIN
    left, top = (drawn.real.min() + drawn.real.max() - width) / 2, drawn.imag.max() + _MARGIN

    with drawing(_alt(model, rows, labels), width=width / _INCH, height=height / _INCH) as both:
        picture, ax = both
        ax.set(position=(0, 0, 1, 1), xlim=(left, left + width), ylim=(top - height, top))
        ax.axis("off")
        for state, name, centre, box in zip(model.states, names, centres, boxes, strict=True):
            _draw_state(ax, name, centre, box, state in rewards)
        for row, arrow, label in zip(rows, arrows, shown, strict=True):
            _draw_jump(ax, arrow, label, _earns(row))
        ax.text(left + _MARGIN, top - height + _MARGIN, caption, va="bottom", **_AS_TYPED)
    return picture


def _read_places(places: Any, states: Sequence[str]) -> dict[int, complex]:
    if not hasattr(places, "items"):
        raise ValueError(f"places must be a mapping, like {{{states[0]!r:.40}: (0, 1)}}")
    given: dict[int, complex] = {}
    for state, place in places.items():
        if (state := str(state)) not in states:
            known = ", ".join(f"{s!r:.40}" for s in states)
            raise ValueError(f"in places, {state!r:.40} is no state; the model has {known}")
        try:
            x, y = np.asarray_chkfinite(place, float).reshape(2)
        except (TypeError, ValueError, OverflowError):
            got = printable(f"{place!r:.60}")
            message = f"in places, {state!r:.40} needs two finite numbers (x, y); got {got}"
            raise ValueError(message) from None
        given[states.index(state)] = complex(x, y)
    unit = max((max(abs(z.real), abs(z.imag)) for z in given.values()), default=0) or 1
    given = {k: complex(z.real / unit, z.imag / unit) for k, z in given.items()}
    for i, j in combinations(given, 2):
        if abs(given[i] - given[j]) < _SAME:
            raise ValueError(f"in places, {states[i]!r:.40} and {states[j]!r:.40} are in one place")
    return given


def _earns(row: Sequence[str]) -> bool:
    return any(tasks.strip("0. ") for tasks in row[3:])


def _letters(text: str) -> str:
    """Arithmetic as it was typed, with Greek letters."""
    text = re.sub(r"\w+", lambda word: _GREEK.get(word[0], word[0]), " ".join(text.split()))
    return printable(text.replace("**", "^").replace("*", "·").replace("-", "−"))


def _size(text: str) -> complex:
    font, lines = FontProperties(size=_FONT), text.split("\n")
    widths = [text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines]
    return complex(max(widths), _LINE * len(lines))


def _span(points: Points) -> float:
    return max(np.ptp(points.real), np.ptp(points.imag))


def _arrange(
    spots: Points, boxes: Points, pairs: list[tuple[int, int]], labels: list[str]
) -> tuple[Points, list[Arrow], dict[str, str]]:
    """The closest drawing in which all is clear: centres, arrows, and keys for long labels."""
    for letters, widest in (_LABEL_LETTERS, _LEGIBLE), (_KEY_LETTERS, _LARGEST):
        long = dict.fromkeys(label for label in labels if len(label) > letters)
        keys = {label: f"#{k}" for k, label in enumerate(long, 1)}
        sizes = np.array([_size(keys.get(label, label)) for label in labels]) + _LABEL_PADDING
        for gap in _GAPS:
            wider = spread(spots, boxes, gap)
            if gap < _ROOMY and _span(wider) < _NARROW:
                continue
            if gap > _ROOMY and (np.ptp(wider.real) > widest or _span(wider) > _LARGEST):
                break
            centres = wider
            arrows = list(takewhile(lambda arrow: arrow.clear, route(centres, boxes, pairs, sizes)))
            if len(arrows) == len(pairs):
                return centres, arrows, keys
    return centres, list(route(centres, boxes, pairs, sizes)), keys


def _draw_state(ax: Axes, name: str, centre: complex, box: complex, shaded: bool) -> None:
    corner, style = centre - box / 2, "round,pad=0,rounding_size=4"
    look: Look = {"fc": _SHADE if shaded else "white", "ec": INK, "lw": 0.8, "zorder": 2}
    ax.add_patch(FancyBboxPatch((corner.real, corner.imag), box.real, box.imag, style, **look))
    ax.text(centre.real, centre.imag, name, **_CENTRED)


def _draw_jump(ax: Axes, arrow: Arrow, label: str, earns: bool) -> None:
    line = np.delete(arrow.line, [-3, -2])  # the last piece is long enough to bear the head
    look: Look = {"color": RED, "lw": 1.6} if earns else {"color": INK, "lw": 0.7}
    path = Path(np.c_[line.real, line.imag])
    ax.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=8, **look))
    ground = {"fc": "white", "ec": "none", "pad": 1}
    ax.text(arrow.label.real, arrow.label.imag, label, bbox=ground, **_CENTRED)


def _alt(model: Model, rows: Sequence[Sequence[str]], labels: Sequence[str]) -> str:
    n, m = len(model.states), len(rows)
    said = [f"A chain of {n} state{'s' * (n > 1)} and {m} jump{'s' * (m > 1)}"]
    jumps = [f"{row[0]} to {row[1]} at rate {x}" for row, x in zip(rows, labels, strict=True)]
    said += jumps[:_MOST_SAID]
    said += [f"And {m - _MOST_SAID} more, which the model's table lists"] * (m > _MOST_SAID)
    said += ["Thick orange arrows earn what is in square brackets"] * any(map(_earns, rows))
    said += [f"State {s} earns {_letters(x)}" for s, x in model.rewards.items()]
    return printable(". ".join(said) + ".")
