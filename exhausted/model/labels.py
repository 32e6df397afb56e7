"""What an array says beside its numbers, and `np.asarray` drops: a mask, a unit, pandas' labels."""

import re
from typing import Any

import numpy as np

from exhausted.model.warning import warn

_RATE = re.compile(r"/|-1|hz|hertz|per", re.IGNORECASE)
_SYNONYMS = {"second": "s", "1 / second": "1 / s", "hertz": "1 / s", "Hz": "1 / s"}


def labels(value: Any) -> tuple[Any, ...]:
    """The index of a pandas Series. A list's `index` is a method."""
    index = getattr(value, "index", ())
    return () if callable(index) else tuple(index)


def _units(argument: str, value: Any) -> set[str]:
    """The units on a value and on its items. A mask is refused on the way."""
    items = value if isinstance(value, list | tuple) else ()
    if getattr(value, "dtype", None) == "object":
        items = tuple(np.ravel(value))
    found = set()
    for item in value, *(item for item in items if type(item) not in (float, int, np.float64)):
        if np.ma.is_masked(item):
            raise ValueError(f"{argument} has masked values; fill them in, or leave them out")
        # A Series offers its labels as attributes, and keeps any unit in its dtype.
        holder = getattr(item, "dtype", None) if hasattr(item, "iloc") else item
        unit = str(getattr(holder, "units", getattr(holder, "unit", None)))
        found.add(_SYNONYMS.get(unit, unit))
    return found - {"None", "", "1", "dimensionless"}


def unit_of_rates(lam: Any, mu: Any) -> str | None:
    """The unit that λ and μ must share: "" if neither has one of a rate, None if one is plain."""
    of_lam, of_mu = _units("lam", lam), _units("mu", mu)
    unit = min(filter(_RATE.search, of_lam | of_mu), default="")
    return None if unit and not (of_lam and of_mu) else unit


def refuse_what_numpy_drops(argument: str, value: Any, unit: str | None = "") -> None:
    """Refuse a mask, and any unit but `unit`. If that is None, the right unit is not known."""
    for found in sorted(_units(argument, value) - {unit}):
        carries = f"{argument} carries the unit {found:.40}"
        if unit is not None:
            right = unit or "plain numbers, with every rate in the same unit of time"
            raise ValueError(f"{carries}; convert it to {right}")
        warn(f"{carries}, which is dropped: the plain rates are taken to use that unit of time too")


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
