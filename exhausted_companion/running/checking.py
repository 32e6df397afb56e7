"""All of a notebook's parameters, checked together. A sweep does this too, without a kernel."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.model.labels import rate_among, refuse_what_numpy_drops, units_of
from exhausted.model.workers import Workers, number
from exhausted.solvers.allocation import tolerance
from exhausted.solvers.certified.solver import spare_budget
from exhausted.tables import printable
from exhausted_companion.files.missing_p_s import read_quietly
from exhausted_companion.paper.settings import Fig4, Fig5, Fig6
from exhausted_companion.running.misspelling import check_names
from exhausted_companion.running.parsing import PATHS, parse

OURS = re.compile(r"lam|mu|p_s|C|min_rate|rho|workers_file|output_dir|fig[456]_\w+")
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


def _parsed(name: str, value: Any) -> Any:
    """A user's own parameter stays as it is, unless it is plain numbers."""
    if OURS.fullmatch(name):
        return parse(name, value)
    with suppress(ValueError):
        if not units_of(name, value):
            return parse(name, value)
    return value


def _check_units(values: Mapping[str, Any]) -> None:
    """Parsing drops units, so those of the rates are compared first."""
    rates = {name: values[name] for name in ("lam", "mu", "C", "min_rate") if name in values}
    if unit := rate_among({unit for name in rates for unit in units_of(name, rates[name])}):
        for name, value in rates.items():
            refuse_what_numpy_drops(name, value, unit)


def _numbers_as_paths(values: Mapping[str, Any]) -> list[str]:
    """A note on each, since the digits that the user typed are past recovery."""
    return [
        f"{name} is the number {values[name]}, so the path {values[name]} is used. papermill's -p "
        f"turns 007 into the number 7, whereas -r {name} 007 keeps it as typed."
        for name in PATHS
        if isinstance(values.get(name), int)
    ]


def _check_output_dir(folder: Path) -> None:
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise ValueError(f"output_dir must be a folder, but {folder} is or lies in a file")
    if folder.resolve().name == "figures" and len(list(folder.glob("fig[1-6].pdf"))) == 6:
        raise ValueError(
            f"output_dir {folder} holds the paper's figures, which only "
            "`exhausted reproduce` replaces; choose another folder"
        )


def _figures(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of each figure that has parameters, such as fig4_n and fig4_q."""
    figures = {}
    for figure, settings in _FIGURES.items():
        prefix = f"{figure}_"
        own = {n.removeprefix(prefix): value for n, value in values.items() if n.startswith(prefix)}
        try:
            if own:
                check_names(own, [setting.name for setting in fields(settings)])
                figures[figure] = settings(**own)
        except ValueError as error:
            raise ValueError(f"in the {prefix} parameters, {error}") from None
    return figures


def _workers(
    values: Mapping[str, Any], given: Collection[str], at_keyboard: bool, fill_in_p_s: bool
) -> tuple[Workers, list[str]]:
    """The workers, and a note on each value that a workers file overrides or lacks."""
    path = values.get("workers_file")
    if path is None:
        if "mu" not in values:
            raise ValueError("read_parameters was given lam without mu; pass both")
        return Workers(values["lam"], values["mu"], values.get("p_s", 0)), []
    file = read_quietly(path)
    notes = list(map(str, file.doubts))
    in_file = ["lam", "mu"] if file.missing or "p_s" not in values else ["lam", "mu", "p_s"]
    for name in in_file:
        if name in given:
            raise ValueError(f"{name} is given twice: as a parameter and in workers_file")
    if at_keyboard:  # an edit cannot be told from a default, so this is said of both
        notes.append(
            f"{', '.join(in_file[:-1])} and {in_file[-1]} come from {printable(path)}, not from "
            "the parameters cell. To use the cell's values, set workers_file = None."
        )
    if not file.missing or "p_s" not in values:
        return file.workers, notes
    if "p_s" in given:
        return file.with_p_s(values["p_s"]), notes
    if at_keyboard or fill_in_p_s:
        shown = np.array2string(np.array(values["p_s"]), separator=", ", threshold=10)
        notes.append(f"{file.missing.lack}, so the parameters cell's p_s = {shown} is used.")
        return file.with_p_s(values["p_s"]), notes
    notes.append(
        f"{file.missing}. The p_s in the parameters cell is ignored: add the column, "
        "or pass p_s as a parameter (papermill -p p_s VALUE, or in a sweep's grid)."
    )
    return file.workers, notes


def check(
    values: Mapping[str, Any],
    given: Collection[str] = (),
    *,
    at_keyboard: bool = False,
    fill_in_p_s: bool = False,
) -> Run:
    """Parse and check a notebook's parameters. `given` names those passed to a batch run."""
    check_names(given, values)
    _check_units(values)
    parsed = {name: _parsed(name, value) for name, value in values.items()}
    notes = _numbers_as_paths(values)
    if "C" in parsed:
        number("C", parsed["C"])
    if "rho" in parsed:
        tolerance(parsed["rho"])
    if parsed.get("output_dir"):
        _check_output_dir(parsed["output_dir"])
    figures = _figures(parsed)
    if "lam" not in parsed:
        return Run(parsed, None, figures, tuple(notes))
    fill_in_p_s |= "min_rate" in parsed  # only for the released workbench, which does not say
    workers, on_workers = _workers(parsed, given, at_keyboard, fill_in_p_s)
    if "min_rate" in parsed and "chances" not in parsed:  # a model counts its workers itself
        spare_budget(workers.each("min_rate", parsed["min_rate"]), parsed.get("C", np.inf))
    return Run(parsed, workers, figures, (*notes, *on_workers))
