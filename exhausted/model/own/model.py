"""`Model`: workers who follow a chain of the reader's own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.workers import FINITE, Chances, Floats, Team
from exhausted.tables import ShowsAsTable, Table, both_ends


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(Team, ShowsAsTable):
    """An immutable group of n workers who follow a chain of your own.

    It stands in place of `Workers` in `solve`, `utility`, `stationary`, `simulate` and `explore`.
    For each worker the source chooses a probe rate `alpha`, and the chances.

    Parameters
    ----------
    transitions : list of rows
        Each is [from, to, rate] or [from, to, rate, tasks], among up to 32 states. `tasks` is what
        one such jump earns on average, and a cost is negative. Both are numbers or text, such as
        "alpha*p*(1 - risk)", and must be polynomials in `alpha` and the chances. A state is named
        by text, a whole number or a tuple of them. A DataFrame with these columns will do.
    constants : mapping or DataFrame
        For each further name, one number for all, or a list with one for each worker. The lists
        set the number of workers.
    rewards : mapping, optional
        What a state earns in a unit of time, written like `tasks`.
    chances : list of str, optional
        Up to four names that the source chooses between 0 and 1. The default is "p", if the list
        uses that name.
    names : iterable of str, optional
        Labels for the workers. Without them, workers are numbered from 1.

    Attributes
    ----------
    transitions : tuple of rows
        The rows, in text.
    rewards : mapping
        The rewards, in text.
    chances, states : tuple of str
        The chances, and the states in the order in which the list first names them.
    names : tuple of str, or None
        The labels.
    notes : tuple of str
        What a reader should know about the chain, such as that it falls apart at α = 0.
    constants : mapping
        For each name, a read-only array of shape (n,).

    Examples
    --------
    Five web pages go stale, each at its own rate. A visit makes a page fresh.

    >>> import exhausted as ex
    >>> pages = ex.Model(
    ...     [["fresh", "stale", "change"], ["stale", "fresh", "alpha"]],
    ...     {"change": [1, 2, 3, 4, 5]},
    ...     rewards={"fresh": 1},
    ... )
    >>> pages.formula()
    alpha/(alpha + change)
    >>> ex.solve(pages, budget=5).alpha.round(2)
    array([1.39, 1.37, 1.13, 0.77, 0.34])
    """

    transitions: tuple[tuple[str, ...], ...]
    rewards: Mapping[str, str]
    chances: tuple[str, ...]
    states: tuple[str, ...]
    names: tuple[str, ...] | None
    notes: tuple[str, ...]

    def __init__(
        self,
        transitions: Any,
        constants: Any,
        *,
        rewards: Any = None,
        chances: Iterable[str] | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        from exhausted.model.own import rows

        if not hasattr(constants, "items"):
            raise ValueError(f'constants must be a mapping, like {{"c": 1}}; got {constants!r:.60}')
        listed, earned = rows.in_text(transitions, {} if rewards is None else rewards)
        if chances is None:
            chances = ["p"] * ("p" in rows.words_in(listed, earned) and "p" not in constants)
        if not isinstance(chances, Iterable):
            raise ValueError(f'chances must be a list of names, like ["p", "q"]; got {chances!r}')
        chances = (chances,) if isinstance(chances, str) else tuple(map(str, chances))
        chain = rows.read(listed, earned, list(constants.keys()), chances)

        # A frozen dataclass cannot assign to its own fields.
        vars(self).update(transitions=listed, rewards=MappingProxyType(earned), chances=chances)
        vars(self).update(states=tuple(dict.fromkeys(s for row in listed for s in row[:2])))
        vars(self).update(_chain=chain, notes=rows.check_shape(listed, chain))
        self._set_numbers(dict(constants.items()), names)

    def _set_numbers(self, constants: Mapping[str, Any], names: Iterable[str] | None) -> None:
        columns = self._gather({str(name): _as_typed(x) for name, x in constants.items()}, names)
        vars(self).update(_columns=columns)
        for name, values in columns.items():
            self._obey(name, values, FINITE)

    def _with(self, constants: Mapping[str, Any], names: Iterable[str] | None) -> Model:
        """The same chain with other numbers. The list need not be read again."""
        other = object.__new__(Model)
        vars(other).update(vars(self))
        other._set_numbers(constants, names)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """The arguments that make this model, in plain lists and dicts."""
        constants = {name: values.tolist() for name, values in self.constants.items()}
        state = {"transitions": list(map(list, self.transitions)), "constants": constants}
        return state | {"rewards": dict(self.rewards), "chances": self.chances, "names": self.names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, **state)

    def _key(self) -> tuple[object, ...]:
        numbers = frozenset((name, values.tobytes()) for name, values in self.constants.items())
        return self.transitions, frozenset(self.rewards.items()), self.chances, numbers, self.names

    @property
    def constants(self) -> Mapping[str, Floats]:
        """For each name, a read-only array with a value for each worker."""
        return MappingProxyType(vars(self)["_columns"])

    def replace(self, /, **constants: ArrayLike) -> Model:
        """The same model with other values for some constants, as in `model.replace(risk=0.1)`."""
        if unknown := constants.keys() - self.constants.keys():
            known = ", ".join(self.constants) or "none"
            raise ValueError(f"the model has no constant {min(unknown)!r}; it has {known}")
        given = {name: self.each(name, _as_typed(x), FINITE) for name, x in constants.items()}
        other = self._with({**self.constants, **given}, self.names)
        vars(other).update(_labels=self._labels)
        return other

    def only(self, worker: int) -> Model:
        """The model of one worker alone, by its index from 0."""
        return self._with(self._numbers(worker), [self.name(range(len(self))[worker])])

    def weights(self, worker: int | None = None) -> dict[str, Any]:
        """For each state, a sympy polynomial in proportion to its long-run share of time.

        Given a worker's index, its numbers stand in place of the constants. That is far quicker
        for a chain of more than some ten states.
        """
        return self._weights(worker)[0]

    def formula(self, worker: int | None = None) -> Any:
        """The utility U in sympy. `worker` is as for `weights`."""
        from exhausted.model.own import algebra

        return algebra.formula(*self._weights(worker))

    def _weights(self, worker: int | None) -> tuple[dict[str, Any], dict[str, Any]]:
        from exhausted.model.own import algebra

        numbers = None if worker is None else self._numbers(worker)
        return algebra.weights(vars(self)["_chain"], self.chances, numbers)

    def _numbers(self, worker: int) -> dict[str, float]:
        return {name: float(values[worker]) for name, values in self.constants.items()}

    def _at(self, alpha: ArrayLike, p: Chances) -> Iterator[Any]:
        """Each worker's chain, with its numbers and its part of the plan put in."""
        from exhausted.model.own import algebra

        plan = {"alpha": self.each("alpha", alpha)} | self.each_chance(p)
        for i in range(len(self)):
            numbers = self._numbers(i) | {name: float(values[i]) for name, values in plan.items()}
            yield algebra.at_plan(vars(self)["_chain"], numbers, i)

    def _stationary(self, alpha: ArrayLike, p: Chances) -> Floats:
        from exhausted.model.own import algebra

        return np.array(list(map(algebra.stationary, self._at(alpha, p))))

    def _utility(self, alpha: ArrayLike, p: Chances) -> Floats:
        from exhausted.model.own import algebra

        return np.array(list(map(algebra.utility, self._at(alpha, p))))

    def _stated(self, fixed: Mapping[str, Floats]) -> dict[str, Any]:
        from exhausted.model.own import rows

        return {
            "transitions": rows.with_loops(self.transitions, self.rewards),
            "constants": {name: x.tolist() for name, x in {**self.constants, **fixed}.items()},
            "chances": [name for name in self.chances if name not in fixed],
        }

    def table(self) -> Table:
        """The jumps and the rewards, with the workers' numbers below."""
        rows = [[*row, ""][:4] for row in self.transitions]
        rows += [[state, "", "", f"{x} per unit time"] for state, x in self.rewards.items()]
        said = [f"{len(self):,} worker{'s' * (len(self) > 1)}, {len(self.states)} states."]
        said += [f"The source chooses {', '.join(['alpha', *self.chances])}."]
        for name, values in self.constants.items():
            shown = both_ends(len(self), lambda part, x=values: [[f"{v:.6g}"] for v in x[part]])  # type: ignore[misc]
            listed = ", ".join(str(row[0]) for row in shown[: None if np.ptp(values) else 1])
            said.append(f"{name} = {listed}.")
        return Table(["from", "to", "rate", "earns"], rows, " ".join([*said, *self.notes]))


def _as_typed(value: Any) -> Any:
    """A float32 as the decimal that it shows, so that 0.8 and 0.2 still add up to 1."""
    if isinstance(value, list | tuple):
        return list(map(_as_typed, value))
    is_short = getattr(value, "dtype", None) in (np.float16, np.float32)
    return value.astype(str).astype(float) if is_short else value
