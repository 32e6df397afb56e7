"""A list of jumps as people type it: put into text, read, and checked for the usual slips."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import sympy as sp

from exhausted import verify
from exhausted.model.warning import warn

Row = tuple[str, ...]
_FORM = "[from, to, rate] or [from, to, rate, tasks]"


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _state(name: Any, where: str, doubts: list[str]) -> str:
    """A state's name as text. Without quotes, YAML reads on as True and 1.10 as 1.1."""
    if isinstance(name, tuple):
        return f"({', '.join(_state(part, where, doubts) for part in name)})"
    if isinstance(name, bool) or not isinstance(name, str | Real):
        raise ValueError(
            f"{where}: a state's name arrived as {name!r:.40}, not as text. Put it in quotes, "
            "which YAML needs for on, off, yes, no and null"
        )
    if not isinstance(name, str | Integral):
        doubts.append(
            f"{where}: a state's name arrived as the number {name}. Put such names in quotes, "
            "or else 1.10 and 1.1 are one and the same state"
        )
    return str(name)


def _arithmetic(value: Any, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real | sp.Expr):
        raise ValueError(f"{where}: {value!r:.40} must be a number, or arithmetic in quotes")
    return str(value)


def in_text(transitions: Any, rewards: Any) -> tuple[tuple[Row, ...], dict[str, str]]:
    """The rows and the rewards, with every entry as text."""
    if hasattr(transitions, "itertuples"):
        transitions = transitions.itertuples(index=False)
    if not _is_list(transitions) or not (given := list(transitions)):
        raise ValueError(f"transitions must be a list of rows, each {_FORM}")
    if not hasattr(rewards, "items"):
        raise ValueError('rewards must map states to what they earn, like {"fresh": 1}')
    rows, earned, doubts = [], {}, list[str]()
    for i, row in enumerate(given, 1):
        where = f"in row {i} of transitions, {row!r:.60}"
        if not _is_list(row) or len(row := list(row)) not in (3, 4):
            raise ValueError(f"{where}: it must be {_FORM}. Write a decimal with a point: 0.5")
        if len(row) == 4 and (row[3] is None or repr(row[3]) in ("nan", "<NA>")):
            row.pop()  # a table's empty cell
        ends = [_state(name, where, doubts) for name in row[:2]]
        rows.append((*ends, *(_arithmetic(value, where) for value in row[2:])))
    for state, value in rewards.items():
        earned[_state(state, "in rewards", doubts)] = _arithmetic(value, "in rewards")
    if doubts:
        warn(doubts[0])
    return tuple(rows), earned


def with_loops(rows: Iterable[Row], rewards: Mapping[str, str]) -> list[list[str]]:
    """The rows, and each reward as a loop of rate 1, which earns the same and moves nothing."""
    return [*map(list, rows), *([state, state, "1", value] for state, value in rewards.items())]


def words_in(rows: Iterable[Row], rewards: Mapping[str, str]) -> set[str]:
    return set(re.findall(r"\w+", " ".join(" ".join(r[2:]) for r in with_loops(rows, rewards))))


def _alike(state: str, states: Collection[str]) -> str:
    close = get_close_matches(state, [other for other in states if other != state], 1, 0.75)
    return f" Did you mean {close[0]!r:.40}?" if close else ""


def read(
    rows: tuple[Row, ...], rewards: Mapping[str, str], names: list[str], chances: tuple[str, ...]
) -> list[verify.Transition]:
    """The chain in sympy, with a loop for each reward."""
    stated = {"transitions": rows, "constants": dict.fromkeys(names, 0), "chances": list(chances)}
    try:
        verify.read_names(stated)
        states = dict.fromkeys(state for row in rows for state in row[:2])
        for state, value in rewards.items():
            if state not in states:
                raise ValueError(f"in rewards, {state!r:.40} is no state.{_alike(state, states)}")
            try:
                verify.expression(value, names, chances)
            except ValueError as error:
                raise ValueError(f"in the reward of {state!r:.40}: {error}") from None
        return verify.read_chain(with_loops(rows, rewards), names, chances)
    except ValueError as error:  # the verifier's own kinds of error are verdicts on a result
        raise ValueError(error) from None


def check_shape(rows: tuple[Row, ...], chain: list[verify.Transition]) -> tuple[str, ...]:
    """Refuse a chain that means nothing, warn of a likely slip, and return the model's notes."""
    states, doubts = verify.states_of(chain), []
    for i, (row, jump) in enumerate(zip(rows, chain, strict=False), 1):
        if jump.rate == 0:
            doubts.append(
                f"Row {i} of transitions, {list(row)!r:.60}, never happens, since its rate is 0. "
                "Write a decimal with a point: in a list, 0,5 is the two entries 0 and 5."
            )
    moves = [jump[:2] for jump in chain if jump.rate != 0]
    groups = verify.traps(states, moves)
    for state, *others in groups if len(states) > 1 else ():
        if not others:
            i = next(i for i, row in enumerate(rows, 1) if state in row[:2])
            raise ValueError(
                f"in row {i} of transitions, {list(rows[i - 1])!r:.60}: no jump leads out of "
                f"{state!r:.40}. Add one, or mend the name.{_alike(state, states)}"
            )
    if len(groups) > 1:
        raise ValueError(f"in transitions, {verify.cut_off(groups)}")
    if all(jump.rate * jump.tasks == 0 for jump in chain):
        raise ValueError(
            'transitions has no task at all: give a jump a fourth entry, such as "1", '
            "or give a state a reward"
        )
    if passing := [state for state in states if state not in groups[0]]:
        doubts.append(
            f"The states {passing!r:.200} are left for good, so they play no part in the long run. "
            f"If that is not meant, add a jump back to them.{_alike(passing[0], groups[0])}"
        )
    for doubt in doubts:
        warn(doubt)
    unprobed = [jump[:2] for jump in chain if jump.rate.xreplace({sp.Symbol("alpha"): 0}) != 0]
    limit = "At α = 0 the chain falls apart, so the utility there is its limit from above."
    return *doubts, *[limit] * (len(verify.traps(states, unprobed)) > 1)
