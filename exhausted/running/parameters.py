"""Notebook parameters: from what papermill passes to checked values."""

import ast
import difflib
import re
import sys
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.files.numerals import PERCENT, from_percent
from exhausted.files.workers_file import MissingColumnWarning, read_workers
from exhausted.model.workers import Workers, number
from exhausted.paper.settings import Fig4, Fig5, Fig6
from exhausted.solvers.allocation import tolerance

_FIGURES = {"fig4": Fig4, "fig5": Fig5, "fig6": Fig6}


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
        text = value.strip().strip("'\"")
        if text.endswith(PERCENT):
            return from_percent(float(text[:-1]))
        return float(Fraction(text) if "/" in text else text)
    except (TypeError, ValueError, ArithmeticError):
        raise ValueError(f"{name}: cannot read {value!r:.60} as a number") from None


def parse(name: str, value: Any) -> Any:
    """A parameter as its user meant it: a Path or None, a float, or a tuple of floats.

    papermill hands over `[2.5,3]`, `2.5,3` and `1e-3` as text. Nothing here is evaluated.
    """
    if name in ("workers_file", "output_dir"):
        if value is None or value == "":
            return None
        if isinstance(value, bool) or not isinstance(value, str | Path | int):
            raise ValueError(f"{name} must be a path; got {value!r:.60}. Start it with ./")
        return Path(str(value)).expanduser()
    if isinstance(value, str):
        text = value.strip()
        if text[:1] + text[-1:] in ("[]", "()"):
            inside = text[1:-1].strip().removesuffix(",")
            value = inside.split(",") if inside else []
        elif "," in text:
            value = text.split(",")
            # 1,000 and 0,05 are single numbers to those who type them so.
            if re.fullmatch(r"0,\d+", text) or re.search(r",0\d", text):
                raise ValueError(f"{name}: {text!r:.60} is ambiguous; write 1000, 0.05 or [1, 2]")
    if isinstance(value, list | tuple | range) or np.ndim(value):
        if len(value) == 0:
            raise ValueError(f"{name} is empty")
        return tuple(_number(name, item) for item in value)
    return _number(name, value)


def _workers(values: dict[str, Any], given: Collection[str]) -> tuple[Workers, tuple[str, ...]]:
    path = values.get("workers_file")
    if path is None:
        return Workers(values["lam"], values["mu"], values.get("p_s", 0)), ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        workers = read_workers(path)
    missing = [w for w in caught if issubclass(w.category, MissingColumnWarning)]
    for name in ("lam", "mu") if missing else ("lam", "mu", "p_s"):
        if name in given:
            raise ValueError(f"{name} is given twice: as a parameter and in workers_file")
    if "p_s" in given:
        workers = Workers(workers.lam, workers.mu, values["p_s"], names=workers.names)
    if "p_s" in given or "p_s" not in values:
        caught = [w for w in caught if w not in missing]
    return workers, tuple(str(w.message) for w in caught)


def check(values: Mapping[str, Any], given: Collection[str] = ()) -> Run:
    """Parse and check a notebook's parameters. `given` names those that the user passed."""
    for name in given:
        if name not in values:
            by_lower = {known.lower(): known for known in values}
            close = difflib.get_close_matches(name.lower(), by_lower, 1)
            hint = f" Did you mean {by_lower[close[0]]!r}?" if close else ""
            raise ValueError(
                f"unknown parameter {name!r}.{hint} This notebook takes {', '.join(values)}"
            )
    parsed = {name: parse(name, value) for name, value in values.items()}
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
        own = {name[5:]: value for name, value in parsed.items() if name.startswith(prefix)}
        try:
            if own:
                figures[prefix] = settings(**own)
        except ValueError as error:
            raise ValueError(f"in the {prefix}_ parameters, {error}") from None
    workers, notes = _workers(parsed, given) if "lam" in parsed else (None, ())
    return Run(parsed, workers, figures, notes)


def _injected_names() -> list[str]:
    """The names in papermill's injected cell, if it is the one that ran just before this one.

    papermill only warns about a misspelt name, and the run would go on with the default.
    """
    from IPython import get_ipython

    shell = get_ipython()
    history = shell.user_ns.get("In", []) if shell else []
    if len(history) < 2 or not history[-2].startswith("# Parameters\n"):
        return []
    assignments = (node for node in ast.parse(history[-2]).body if isinstance(node, ast.Assign))
    return [ast.unparse(target) for node in assignments for target in node.targets]


def read_parameters(**values: Any) -> Run:
    """Check a notebook's parameters. Call it in the cell right after the parameters cell."""
    run = check(values, _injected_names())
    for note in run.notes:
        print(note, file=sys.stderr)
    return run
