"""What an array says beside its numbers, and `np.asarray` drops: a mask, a unit, pandas' labels."""

import re
from typing import Any

import numpy as np

from exhausted.model.warning import warn

_RATE = re.compile(r"/|-1|hz|hertz|per", re.IGNORECASE)
_TIMES = {
    "ms": "ms|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "wk": "wk|weeks?",
    "yr": "yr|years?",
}
# The units that we know, each with its spellings, such as 1/h, per hour and h^-1.
_KNOWN = (
    _TIMES
    | {f"1 / {t}": rf"(1 ?/ ?|/|per )({s})|({s}) ?(\^|\*\*)? ?-1" for t, s in _TIMES.items()}
    | {"%": "%|percent", "": "|1|None|dimensionless"}
)
_HERTZ = {"Hz": "1 / s", "hertz": "1 / s", "kHz": "1 / ms", "kilohertz": "1 / ms"}


def labels(value: Any) -> tuple[Any, ...]:
    """The index of a pandas Series. A list's `index` is a method, and xarray's a coordinate."""
    return tuple(value.index) if hasattr(value, "iloc") else ()


def _one_spelling(unit: str) -> str:
    known = (name for name, spellings in _KNOWN.items() if re.fullmatch(spellings, unit))
    return next(known, _HERTZ.get(unit, unit))


def _unit(item: Any) -> str:
    """pandas and xarray offer labels as attributes, and one of those may be called "unit"."""
    holder = getattr(item, "dtype", None) if hasattr(item, "iloc") else item
    for name in "units", "unit":
        if hasattr(holder, name) and not hasattr(unit := getattr(holder, name), "dims"):
            return str(unit)
    return ""


def units_of(argument: str, value: Any) -> set[str]:
    """The units on a value and on its items. A mask is refused on the way."""
    items = value if isinstance(value, list | tuple) else ()
    if getattr(value, "dtype", None) == "object":
        items = tuple(np.ravel(value))
    found = set()
    for item in value, *(item for item in items if type(item) not in (float, int, np.float64)):
        if np.ma.is_masked(item):
            raise ValueError(f"{argument} has masked values; fill them in, or leave them out")
        found.add(_unit(item))
    return set(map(_one_spelling, found - {""})) - {""}


def rate_among(units: set[str]) -> str:
    """One of `units` that is a rate's, or ""."""
    return min(filter(_RATE.search, units), default="")


def unit_of_rates(lam: Any, mu: Any) -> str | None:
    """The unit that λ and μ must share: "" if neither has one of a rate, None if one is plain."""
    of_lam, of_mu = units_of("lam", lam), units_of("mu", mu)
    unit = rate_among(of_lam | of_mu)
    return None if unit and not (of_lam and of_mu) else unit


def refuse_what_numpy_drops(argument: str, value: Any, unit: str | None = "") -> None:
    """Refuse a mask, and a unit that is surely not `unit`. Warn of one that may not be.

    `unit` is "" where plain numbers belong, and None if the right unit is not known.
    """
    right = unit and _one_spelling(unit)
    for found in sorted(units_of(argument, value) - {right}):
        carries = f"{argument} carries the unit {found:.40}"
        if found in _KNOWN and right in _KNOWN:
            wanted = right or "plain numbers, with every rate in the same unit of time"
            raise ValueError(f"{carries}; convert it to {wanted}")
        if right is None:
            taken = "the plain rates are taken to use that unit of time too"
        else:
            taken = f"it is taken to mean {right or 'plain numbers'}"
        warn(f"{carries}, which is dropped: {taken}")


def warn_of_order(argument: str, value: Any, known: tuple[Any, ...], names: Any) -> None:
    """Warn if a Series' labels contradict the `known` labels of the workers, or their names."""
    own = labels(value)
    if own in ((), known) or (as_text := tuple(map(str, own))) == names:
        return
    # Names such as "1", "2", "3" overlap pandas' own 0, 1, 2, so there only a shuffle counts.
    if not set(own).isdisjoint(known) or set(as_text) == set(names or [None]):
        warn(
            f"{argument} is taken by position, but its labels are not in the workers' order; "
            f"they begin {own[:3]!r:.80}. Reindex it, or pass .to_numpy() if that is meant"
        )
