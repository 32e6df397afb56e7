"""Notebook parameters: from what papermill passes to checked values."""

import difflib
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.model.workers import Workers, number, refuse_what_numpy_drops
from exhausted.solvers.allocation import tolerance
from exhausted.solvers.certified.solver import spare_budget
from exhausted.tables import printable
from exhausted_companion.files.numerals import python_number, typed_number
from exhausted_companion.files.paths import with_home
from exhausted_companion.files.workers_file import MissingColumnWarning, read_workers
from exhausted_companion.paper.settings import Fig4, Fig5, Fig6
from exhausted_companion.running import kernel
from exhausted_companion.views.live import request

_FIGURES = {"fig4": Fig4, "fig5": Fig5, "fig6": Fig6}
_OURS = re.compile(r"lam|mu|p_s|C|min_rate|rho|workers_file|output_dir|fig[456]_\w+")
_NUMPY_REPR = re.compile(r"(?:np\.)?(?:array|float\d+|int\d+)\(([^()]*?)(?:,\s+dtype=\w+)?\)")
_SEPARATING_SPACE = re.compile(r"(?<=[\d.%])\s+(?=[\d.+-])")  # not that of 70 % or 1 / 3


class ParameterError(ValueError):
    """A mistake in a notebook's parameters. IPython shows the message, and no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


@dataclass(frozen=True)
class Run:
    """One run of a notebook, with its parameters parsed and checked.

    `values` holds every parameter by name, and `notes` what the user should be told.
    """

    values: dict[str, Any]
    workers: Workers | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        for source in "values", "figures":
            if name in vars(self).get(source, ()):
                return vars(self)[source][name]
        raise AttributeError(name)


def _number(name: str, value: Any) -> float:
    """One number from a number, or from text such as 1e-3, 1/3 or 70%."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        if not isinstance(value, str):
            return float(value)
        return typed_number(value.strip().strip("'\""), python_number)
    except (TypeError, ValueError, ArithmeticError):
        raise ValueError(f"{name}: cannot read {value!r:.60} as a number") from None


def _split(name: str, text: str) -> str | list[str]:
    """The items of a list as Python or NumPy prints it or a person types it, or the one number."""
    text = _NUMPY_REPR.sub(r"\1", text).strip()
    if "..." in text:
        raise ValueError(f"{name}: NumPy has left out values at '...'; pass array.tolist()")
    bracketed = text[:1] + text[-1:] in ("[]", "()")
    # 1,000 and 0,05 and 1 000 are single numbers to those who type them so.
    if re.search(r"\d 0\d" if bracketed else r"^0,\d+$|,0\d", text):
        raise ValueError(f"{name}: {text!r:.60} is ambiguous; write 1000, 0.05 or [1, 2]")
    if not bracketed:
        return text.split(",") if "," in text else text
    inside = text[1:-1].strip().removesuffix(",")
    return re.split("," if "," in inside else _SEPARATING_SPACE, inside) if inside else []


def parse(name: str, value: Any) -> Any:
    """A parameter as its user meant it: a Path or None, a float, or a tuple of floats.

    papermill hands over `[2.5,3]`, `2.5,3` and `1e-3` as text, and a scheduler's template `None`
    and `[2.5 3. ]` too. Nothing here is evaluated.
    """
    if name in ("workers_file", "output_dir"):
        if value is None or value in ("", "None", "null"):
            return None
        if not isinstance(value, str | Path):  # papermill's -p makes 7 of 007, past recovery
            raise ValueError(
                f"{name} must be a path, as text; got {value!r:.60}. Give papermill -r {name} PATH "
                "in place of -p. In a cell or in YAML, put the path in quotes"
            )
        return with_home(value)
    refuse_what_numpy_drops(name, value)
    if isinstance(value, str):
        value = _split(name, value)
    if isinstance(value, list | tuple | range) or np.ndim(value):
        if len(value) == 0:
            raise ValueError(f"{name} is empty")
        return tuple(_number(name, item) for item in value)
    return _number(name, value)


def _workers(
    values: dict[str, Any], given: Collection[str], at_keyboard: bool, fill_in_p_s: bool
) -> tuple[Workers, tuple[str, ...]]:
    """The workers, and a note on each value that a workers file overrides or lacks."""
    path = values.get("workers_file")
    if path is None:
        if "mu" not in values:
            raise ValueError("read_parameters was given lam without mu; pass both")
        return Workers(values["lam"], values["mu"], values.get("p_s", 0)), ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        workers = read_workers(path)
    notes = [str(w.message) for w in caught if w.category is not MissingColumnWarning]
    missing = next((w.message for w in caught if isinstance(w.message, MissingColumnWarning)), None)
    in_file = ["lam", "mu"] if missing or "p_s" not in values else ["lam", "mu", "p_s"]
    for name in in_file:
        if name in given:
            raise ValueError(f"{name} is given twice: as a parameter and in workers_file")
    if at_keyboard:  # an edit cannot be told from a default, so this is said of both
        notes.append(
            f"{', '.join(in_file[:-1])} and {in_file[-1]} come from {printable(path)}, not from "
            "the parameters cell. To use the cell's values, set workers_file = None."
        )
    if missing and "p_s" in values:
        if "p_s" in given or at_keyboard or fill_in_p_s:
            workers = Workers(workers.lam, workers.mu, values["p_s"], names=workers.names)
            shown = np.array2string(np.array(values["p_s"]), separator=", ", threshold=10)
            if "p_s" not in given:
                notes.append(f"{missing.lack}, so the parameters cell's p_s = {shown} is used.")
        else:
            notes.append(
                f"{missing}. The p_s in the parameters cell is ignored: add the column, "
                "or pass p_s as a parameter (papermill -p p_s VALUE, or in a sweep's grid)."
            )
    return workers, tuple(notes)


def _check_names(given: Collection[str], known: Collection[str]) -> None:
    """papermill only warns about a misspelt name, and the run would go on with the default."""
    for name in given:
        if name not in known:
            by_lower = {other.lower(): other for other in known}
            close = difflib.get_close_matches(name.lower(), by_lower, 1)
            hint = f" Did you mean {by_lower[close[0]]!r}?" if close else ""
            raise ValueError(
                f"unknown parameter {name!r}.{hint} This notebook takes {', '.join(known)}"
            )


def check(
    values: Mapping[str, Any],
    given: Collection[str] = (),
    *,
    at_keyboard: bool = False,
    fill_in_p_s: bool = False,
) -> Run:
    """Parse and check a notebook's parameters. `given` names those passed to a batch run."""
    _check_names(given, values)
    parsed = dict(values)
    for name, value in values.items():
        try:
            parsed[name] = parse(name, value)
        except ValueError:
            if _OURS.fullmatch(name):  # a user's own need not be a number
                raise
    if "C" in parsed:
        number("C", parsed["C"])
    if "rho" in parsed:
        tolerance(parsed["rho"])
    if folder := parsed.get("output_dir"):
        if any(path.is_file() for path in (folder, *folder.parents)):
            raise ValueError(f"output_dir must be a folder, but {folder} is or lies in a file")
        if folder.resolve().name == "figures" and len(list(folder.glob("fig[1-6].pdf"))) == 6:
            raise ValueError(
                f"output_dir {folder} holds the paper's figures, which only "
                "`exhausted reproduce` replaces; choose another folder"
            )

    figures = {}
    for prefix, settings in _FIGURES.items():
        own = {name[5:]: value for name, value in parsed.items() if name.startswith(f"{prefix}_")}
        try:
            if own:
                _check_names(own, [setting.name for setting in fields(settings)])
                figures[prefix] = settings(**own)
        except ValueError as error:
            raise ValueError(f"in the {prefix}_ parameters, {error}") from None
    if "lam" not in parsed:
        return Run(parsed, None, figures)
    fill_in_p_s |= "min_rate" in parsed  # only for the released workbench, which does not say
    workers, notes = _workers(parsed, given, at_keyboard, fill_in_p_s)
    if "min_rate" in parsed:
        spare_budget(workers.each("min_rate", parsed["min_rate"]), parsed.get("C", np.inf))
    return Run(parsed, workers, figures, notes)


_shown: dict[str, tuple[str, Run]] = {}  # for each note, the cell that shows it and its run


def _show_notes(run: Run) -> None:
    """Print each note, unless another cell shows it for the same values.

    The cell that shows a note prints it again, since running a cell clears its output.
    """
    here = kernel.running_cell()
    for note in run.notes:
        cell, then = _shown.get(note, (here, run))
        shared = filter(_OURS.fullmatch, run.values.keys() & then.values.keys())
        if cell == here or any(run.values[name] != then.values[name] for name in shared):
            print(f"Note: {note}")  # on stderr it would look like an error
            _shown[note] = here, run


def read_parameters(*, fill_in_p_s: bool = False, **values: Any) -> Run:
    """Check a notebook's parameters as they now stand. Any cell below them may call it.

    The workbench passes `fill_in_p_s=True`: its cell's p_s then serves for a workers file without
    that column in a batch run too, where a lesson takes 0. Write the literal, for a sweep to see.
    """
    at_keyboard = request.at_keyboard()
    declared, injected = kernel.names(values)
    # At the keyboard, papermill's cell is edited like any other.
    given = [] if at_keyboard else [name for name in injected if name in values]
    try:
        _check_names(injected, dict.fromkeys([*values, *declared]))
        run = check(values, given, at_keyboard=at_keyboard, fill_in_p_s=fill_in_p_s)
    except (ValueError, OSError) as error:  # shown alike, but a missing file keeps its type
        vars(error)["_render_traceback_"] = ParameterError(error)._render_traceback_
        raise
    _show_notes(run)
    return run
