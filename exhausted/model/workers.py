"""Workers, and the checks that every number passes on its way in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exhausted.model.labels import labels, refuse_what_numpy_drops, unit_of_rates, warn_of_order

Floats = NDArray[np.float64]

# Decorates what a user calls, who may have told `np.seterr` to raise on a harmless underflow.
numpy_defaults = np.errstate(all="warn", under="ignore")

# Keeps the highest power of λ/μ that any formula takes well inside double precision.
MAX_RATIO = 1e15

# The rules that a value can be held to, in the words of their error messages.
POSITIVE = "positive and finite"
NOT_NEGATIVE = "finite and not negative"
PROBABILITY = "between 0 and 1"

_RULES = {
    POSITIVE: lambda v: (v > 0) & (v < np.inf),
    NOT_NEGATIVE: lambda v: (v >= 0) & (v < np.inf),
    PROBABILITY: lambda v: (v >= 0) & (v <= 1),
}


def _floats(argument: str, value: ArrayLike, unit: str | None = "") -> Floats:
    refuse_what_numpy_drops(argument, value, unit)
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{argument} must hold real numbers; got {value!r:.60}") from None
    if array.ndim > 1:
        raise ValueError(f"{argument} must be a number or a flat list; got shape {array.shape}")
    return array


def _read_only(array: Floats, n: int) -> Floats:
    array.flags.writeable = False
    return np.broadcast_to(array, n)


def number(argument: str, value: Any, rule: str = NOT_NEGATIVE, unit: str | None = "") -> float:
    """`value` as one float that obeys `rule`, or a ValueError that names `argument`."""
    array = _floats(argument, value, unit)
    if array.ndim:
        raise ValueError(f"{argument} must be one number; got {value!r:.60}")
    if not _RULES[rule](array):
        raise ValueError(f"{argument} must be {rule}; got {value}")
    return float(array)


def whole_number(argument: str, value: Any, least: int = 1) -> int:
    """`value` as an int of at least `least`, or a ValueError that names `argument`."""
    count = number(argument, value)
    if count < least or count != int(count):
        raise ValueError(f"{argument} must be a whole number, {least} or more; got {value}")
    return int(count)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Workers:
    """An immutable group of n workers.

    Each argument is one number for all, or a list with one for each worker, taken by position.
    A pandas Series whose labels show another order gets a warning. Rates can be in any one unit
    of time.

    Parameters
    ----------
    lam : float or array_like of shape (n,)
        The recovery rate λ > 0: from 1 to 2 and from 2 to 3, but also back from 2* to 1*.
    mu : float or array_like of shape (n,)
        The exhaustion rate μ > 0: from 3 to 2 and from 2 to 1, but also up from 1* to 2* to 3.
        λ/μ must lie between 1e-15 and 1e15.
    p_s : float or array_like of shape (n,), default 0
        The chance, from 0 to 1, that a task given in state 2 or 2* succeeds.
    names : iterable of str, optional
        Labels for tables and messages. Without them, workers are numbered from 1.

    Attributes
    ----------
    lam, mu, p_s : ndarray of shape (n,)
        The values, read-only.
    names : tuple of str, or None
        The labels.

    Examples
    --------
    >>> import exhausted as ex
    >>> workers = ex.Workers(lam=[2.5, 3], mu=1, p_s=0.7, names=["north", "south"])
    >>> len(workers), workers.mu
    (2, array([1., 1.]))
    """

    lam: Floats
    mu: Floats
    p_s: Floats
    names: tuple[str, ...] | None
    # Not fields: the index and the unit that the values came with, to check later ones against.
    _labels = ()
    _unit = None

    def __init__(
        self,
        lam: ArrayLike,
        mu: ArrayLike,
        p_s: ArrayLike = 0,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        unit, known = unit_of_rates(lam, mu), labels(names)
        given = {"lam": _floats("lam", lam, unit), "mu": _floats("mu", mu, unit)}
        given["p_s"] = _floats("p_s", p_s)
        lengths = {argument: len(array) for argument, array in given.items() if array.ndim}
        if names is not None:
            names = (names,) if isinstance(names, str) else tuple(map(str, names))
            lengths["names"] = len(names)
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{argument} has {n}" for argument, n in lengths.items())
            raise ValueError(f"unequal lengths: {listed}; give one value, or one for each worker")
        n = max(lengths.values(), default=1)
        if n == 0:
            raise ValueError(f"no workers: {next(iter(lengths))} is empty")

        for argument, value in zip(given, (lam, mu, p_s), strict=True):
            warn_of_order(argument, value, known, names)
            known = known or labels(value)

        # A frozen dataclass cannot assign to its own fields.
        vars(self).update({argument: _read_only(array, n) for argument, array in given.items()})
        vars(self).update(names=names, _labels=known, _unit=unit or None)

        self._obey("lam", self.lam, POSITIVE)
        self._obey("mu", self.mu, POSITIVE)
        self._obey("p_s", self.p_s, PROBABILITY)
        with np.errstate(over="ignore", under="ignore"):
            ratio = self.lam / self.mu
        self.require(
            (ratio <= MAX_RATIO) & (ratio >= 1 / MAX_RATIO),
            f"lam/mu must be between {1 / MAX_RATIO:g} and {MAX_RATIO:g}",
            ratio,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copies and pickles bring writeable arrays, so they go through the constructor too."""
        Workers.__init__(self, state["lam"], state["mu"], state["p_s"], names=state["names"])
        vars(self).update(_labels=state.get("_labels", ()), _unit=state.get("_unit"))

    def __len__(self) -> int:
        return len(self.lam)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Workers) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        lam, mu, p_s = (
            np.array2string(a, separator=", ", threshold=10) for a in (self.lam, self.mu, self.p_s)
        )
        return f"Workers(lam={lam}, mu={mu}, p_s={p_s})"

    def _key(self) -> tuple[object, ...]:
        return self.lam.tobytes(), self.mu.tobytes(), self.p_s.tobytes(), self.names

    def name(self, index: int) -> str:
        """The name of the worker at `index`, or its number counted from 1."""
        return str(index + 1) if self.names is None else self.names[index]

    def each(self, argument: str, value: ArrayLike, rule: str = NOT_NEGATIVE) -> Floats:
        """`value` as a read-only array with one entry for each worker, all obeying `rule`."""
        array = _floats(argument, value, "" if rule == PROBABILITY else self._unit)
        if array.ndim and len(array) != len(self):
            raise ValueError(
                f"unequal lengths: {argument} has {len(array)} values for {len(self)} workers"
            )
        warn_of_order(argument, value, self._labels, self.names)
        array = _read_only(array, len(self))
        self._obey(argument, array, rule)
        return array

    def _obey(self, argument: str, values: Floats, rule: str) -> None:
        self.require(_RULES[rule](values), f"{argument} must be {rule}", values)

    def require(self, holds: NDArray[np.bool_], rule: str, values: Floats) -> None:
        """Raise a ValueError that names the first worker for which `holds` is false."""
        if not holds.all():
            i = int(np.argmin(holds))
            name = "" if self.names is None else f" ({self.names[i]!r:.60})"
            raise ValueError(f"{rule}; worker {i + 1}{name} has {values[i]}")


def require_workers(workers: object) -> None:
    """Refuse a lookalike, such as a DataFrame, whose values no one has checked."""
    if not isinstance(workers, Workers):
        raise ValueError(
            f"workers must be made by Workers(lam, mu, p_s) or read_workers(path); "
            f"got {type(workers).__name__}. For a table, write "
            'Workers(table["lam"], table["mu"], table["p_s"])'
        )


def checked_budget(workers: Workers, budget: Any) -> float:
    """The budget C as a float, once it and the workers have passed their checks."""
    require_workers(workers)
    return number("budget", budget, unit=workers._unit)
