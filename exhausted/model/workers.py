"""Workers, and the checks that every number passes on its way in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exhausted.model.labels import labels, refuse_what_numpy_drops, unit_of_rates, warn_of_order

Floats = NDArray[np.float64]
Chances = ArrayLike | Mapping[str, ArrayLike]  # p, or several chances by name

# Decorates what a user calls, who may have told `np.seterr` to raise on a harmless underflow.
numpy_defaults = np.errstate(all="warn", under="ignore")

# Keeps the highest power of λ/μ that any formula takes well inside double precision.
MAX_RATIO = 1e15

# The rules that a value can be held to, in the words of their error messages.
POSITIVE = "positive and finite"
NOT_NEGATIVE = "finite and not negative"
PROBABILITY = "between 0 and 1"
FINITE = "finite"

_RULES = {
    POSITIVE: lambda v: (v > 0) & (v < np.inf),
    NOT_NEGATIVE: lambda v: (v >= 0) & (v < np.inf),
    PROBABILITY: lambda v: (v >= 0) & (v <= 1),
    FINITE: lambda v: abs(v) < np.inf,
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


class Team:
    """What `Workers` and `Model` share: n workers with names, and values given for each of them."""

    names: tuple[str, ...] | None
    chances: tuple[str, ...]  # what the source chooses for each worker, beside α
    _count: int
    # The index and the unit that the values came with, to check later ones against.
    _labels: tuple[Any, ...] = ()
    _unit: str | None = None

    @property
    def constants(self) -> Mapping[str, Floats]:
        raise NotImplementedError

    def _key(self) -> tuple[object, ...]:
        raise NotImplementedError

    def _stated(self, fixed: Mapping[str, Floats]) -> dict[str, Any]:
        """The workers as a result's `parameters` state them, with some chances held fixed."""
        raise NotImplementedError

    def _gather(
        self,
        values: Mapping[str, Any],
        names: Iterable[str] | None,
        units: Mapping[str, str | None] | None = None,
    ) -> dict[str, Floats]:
        """Count the workers and keep their names. Returns each of `values` for every worker."""
        known = labels(names)
        given = {key: _floats(key, x, (units or {}).get(key, "")) for key, x in values.items()}
        lengths = [(argument, len(array)) for argument, array in given.items() if array.ndim]
        if names is not None:
            names = (names,) if isinstance(names, str) else tuple(map(str, names))
            lengths.append(("names", len(names)))
        if len({n for _, n in lengths}) > 1:
            listed = ", ".join(f"{argument} has {n}" for argument, n in lengths)
            raise ValueError(f"unequal lengths: {listed}; give one value, or one for each worker")
        first, n = lengths[0] if lengths else ("", 1)
        if n == 0:
            raise ValueError(f"no workers: {first} is empty")

        for argument, value in values.items():
            warn_of_order(argument, value, known, names)
            known = known or labels(value)
        vars(self).update(names=names, _labels=known, _count=n)
        return {argument: _read_only(array, n) for argument, array in given.items()}

    def __len__(self) -> int:
        return self._count

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Team) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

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

    def each_chance(self, p: Chances, *, all_of_them: bool = True) -> dict[str, Floats]:
        """`p` as an array for each chance by name. One number stands for every chance."""
        listed = ", ".join(self.chances) or "none"
        if not isinstance(p, Mapping):
            values = self.each("p", p, PROBABILITY)
            if len(self.chances) != 1 and (np.ndim(p) if self.chances else values.any()):
                raise ValueError(f"p must map each chance to its value; the chances are: {listed}")
            return dict.fromkeys(self.chances, values)
        if unknown := [name for name in p if name not in self.chances]:
            raise ValueError(f"there is no chance {unknown[0]!r:.40}; the chances are: {listed}")
        if all_of_them and (missing := [name for name in self.chances if name not in p]):
            raise ValueError(f"p gives no value for the chance {missing[0]}")
        return {name: self.each(name, p[name], PROBABILITY) for name in self.chances if name in p}

    def _obey(self, argument: str, values: Floats, rule: str) -> None:
        self.require(_RULES[rule](values), f"{argument} must be {rule}", values)

    def require(self, holds: NDArray[np.bool_], rule: str, values: Floats) -> None:
        """Raise a ValueError that names the first worker for which `holds` is false."""
        if not holds.all():
            i = int(np.argmin(holds))
            name = "" if self.names is None else f" ({self.names[i]!r:.60})"
            raise ValueError(f"{rule}; worker {i + 1}{name} has {values[i]}")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Workers(Team):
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
    constants : mapping
        `lam`, `mu` and `p_s` by name.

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
    chances = ("p",)

    def __init__(
        self,
        lam: ArrayLike,
        mu: ArrayLike,
        p_s: ArrayLike = 0,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        unit = unit_of_rates(lam, mu)
        given = {"lam": lam, "mu": mu, "p_s": p_s}
        columns = self._gather(given, names, {"lam": unit, "mu": unit})
        vars(self).update(columns, _unit=unit or None)  # a frozen dataclass cannot assign to fields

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

    def __repr__(self) -> str:
        lam, mu, p_s = (
            np.array2string(a, separator=", ", threshold=10) for a in (self.lam, self.mu, self.p_s)
        )
        return f"Workers(lam={lam}, mu={mu}, p_s={p_s})"

    def _key(self) -> tuple[object, ...]:
        return self.lam.tobytes(), self.mu.tobytes(), self.p_s.tobytes(), self.names

    @property
    def constants(self) -> Mapping[str, Floats]:
        """λ, μ and p_s by name, as a Model has its own."""
        return {"lam": self.lam, "mu": self.mu, "p_s": self.p_s}

    def _stated(self, fixed: Mapping[str, Floats]) -> dict[str, Any]:
        stated: dict[str, Any] = {name: values.tolist() for name, values in self.constants.items()}
        if "p" in fixed and fixed["p"].any():
            stated |= {"constants": {"p": fixed["p"].tolist()}, "chances": []}
        elif "p" in fixed:
            del stated["p_s"]  # which states the paper's first problem
        return stated


def require_team(workers: object) -> None:
    """Refuse a lookalike, such as a DataFrame, whose values no one has checked."""
    if not isinstance(workers, Team):
        raise ValueError(
            f"workers must be made by Workers(lam, mu, p_s) or read_workers(path); "
            f"got {type(workers).__name__}. For a table, write "
            'Workers(table["lam"], table["mu"], table["p_s"])'
        )


def require_workers(workers: object) -> None:
    """The same, for a method that rests on the paper's chain."""
    require_team(workers)
    if not isinstance(workers, Workers):
        raise ValueError(
            "this function rests on the paper's chain, so it takes Workers. "
            "A Model works in solve, utility, stationary, simulate and explore"
        )


def checked_budget(workers: Workers, budget: Any) -> float:
    """The budget C as a float, once it and the workers have passed their checks."""
    require_workers(workers)
    return number("budget", budget, unit=workers._unit)
