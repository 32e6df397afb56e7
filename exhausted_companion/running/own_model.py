"""`read_model`: from the parameters of own_model.ipynb to a checked Model."""

import ast
import re
import warnings
from typing import Any

import numpy as np

from exhausted import verify
from exhausted.model.own import rows
from exhausted.model.own.model import Model
from exhausted.solvers.certified.solver import spare_budget
from exhausted.tables import printable
from exhausted_companion.running.checking import Run
from exhausted_companion.running.errors import ParameterError
from exhausted_companion.running.parsing import parse


def _as_python(name: str, value: Any) -> Any:
    """papermill's -p hands over a list or a mapping as text."""
    try:
        return ast.literal_eval(value.strip()) if isinstance(value, str) else value
    except (ValueError, SyntaxError, TypeError):
        raise ValueError(f"{name}: cannot read {value!r:.60}; write it as in the cell") from None


def _constants(run: Run, words: set[str]) -> tuple[dict[str, Any], Any]:
    """The reader's constants, after those of lam, mu and p_s that the list uses. And the names."""
    given = _as_python("constants", run.constants)
    given = {} if given is None else given
    if not hasattr(given, "items"):
        raise ValueError(f'constants must be a mapping, like {{"c": 1}}; got {given!r:.60}')
    own = {name: np.squeeze(parse(f"constants[{name!r}]", x)) for name, x in given.items()}
    assert run.workers is not None
    if taken := own.keys() & run.workers.constants.keys():
        raise ValueError(f"{min(taken)} is a parameter of its own, so take it out of constants")

    # lam sets the number of workers, unless only the constants tell the workers apart.
    used = {name: x for name, x in run.workers.constants.items() if name in words}
    lengths = {x.size for x in own.values() if x.ndim} - {len(run.workers)}
    if lengths and not run.workers_file:
        return {name: np.squeeze(run.values[name]) for name in used} | own, None
    names = run.workers.names
    return used | own, names if used else [*map(run.workers.name, range(len(run.workers)))]


def _read(run: Run) -> Model:
    rewards = _as_python("rewards", run.rewards) or {}
    transitions, rewards = rows.in_text(_as_python("transitions", run.transitions), rewards)
    constants, names = _constants(run, rows.words_in(transitions, rewards))
    chances = run.chances
    if isinstance(chances, str):
        chances = None if chances == "None" else re.findall(r"[^\s,'\"\[\]()]+", chances)
    model = Model(transitions, constants, rewards=rewards, chances=chances, names=names)
    minimum = model.each("min_rate", run.min_rate)
    spare_budget(minimum, run.C)
    verify.read_problem(model._stated({}) | {"C": run.C, "min_rate": minimum.tolist()})
    return model


def read_model(run: Run) -> Model:
    """The Model that a notebook's `transitions`, `constants`, `rewards` and `chances` state.

    It is checked for every plan that C and `min_rate` allow. A mistake is refused in one line, and
    a doubt is printed as a note.
    """
    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            model = _read(run)
    except ValueError as error:
        raise ParameterError(error) from None
    notes = [str(doubt.message) for doubt in doubts]
    words = rows.words_in(model.transitions, model.rewards)
    if unused := [n for n in ("alpha", *model.chances, *model.constants) if n not in words]:
        notes.append(f"the list does not use {', '.join(unused)}.")
    for note in notes:
        print(f"Note: {printable(note)}")
    return model
