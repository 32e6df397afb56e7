"""From a notebook and a grid to a sweep's runs, each checked and named after all its inputs."""

import hashlib
import json
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from exhausted_companion.commands import notebooks
from exhausted_companion.commands.sweep.fingerprint import code_fingerprint, digest
from exhausted_companion.commands.sweep.grid import read_grid
from exhausted_companion.commands.sweep.source import assigned, passed_on, read_cells
from exhausted_companion.files.workers_file import read_bytes
from exhausted_companion.running.checking import check
from exhausted_companion.running.parsing import parse


@dataclass(frozen=True)
class File:
    name: str
    data: bytes


@dataclass(frozen=True)
class Point:
    """One run. One with an `error` cannot start.

    `inputs` holds the version or hash of all else that it depends on. Its `key` is a hash of those
    and of its parameters.
    """

    parameters: dict[str, Any]
    key: str = ""
    inputs: dict[str, Any] = field(default_factory=dict)
    workers_file: File | None = None
    error: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    notebook: File
    code: str
    takes_output_dir: bool
    points: list[Point]


def _locate(notebook: str) -> Path:
    if Path(notebook).is_file():
        return Path(notebook)
    for path in notebooks.shipped():
        if notebook in (path.name, path.stem, path.stem.partition("_")[0]):
            return path
    names = ", ".join(path.stem for path in notebooks.shipped())
    raise ValueError(f"{notebook} is neither a file nor a shipped notebook ({names})")


def _find(path: Path, grid: Path) -> Path:
    """A relative path starts at the grid file or at the working directory, whichever has it."""
    beside = grid.parent / path
    if beside.exists() and path.exists() and not beside.samefile(path):
        raise ValueError(f"workers_file could be {beside} or ./{path}; give its full path")
    return beside if beside.exists() else path


def _still_injected(name: str, injected: dict[str, Any], given: Collection[str]) -> dict[str, Any]:
    """What the sweep must pass on from papermill's cell, since a run replaces that cell."""
    replaced = {*given, "output_dir", "PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"}
    if "workers_file" in given:
        replaced |= {"lam", "mu"}
    kept = {}
    for key, value in injected.items():
        if key not in replaced and value is ...:
            message = f"{name}: the injected {key} is no plain value, so its default is used"
            warnings.warn(f"{message}. Give it under `fixed:`", stacklevel=2)
        elif key not in replaced:
            kept[key] = value
    return kept


def _none_can_start(points: list[Point]) -> bool:
    return all(point.error for point in points)


def plan(notebook: str, grid: Path) -> Plan:
    """Raises a ValueError for a mistake that concerns every run; marks one that concerns some."""
    path = _locate(notebook)
    source = File(path.with_suffix(".ipynb").name, path.read_bytes())
    cells = read_cells(source.name, source.data)
    if not any("parameters" in tags for _, tags, _ in cells):
        raise ValueError(f"{path.name} has no cell tagged `parameters`")
    try:
        defaults, injected = assigned(cells, "parameters"), assigned(cells, "injected-parameters")
    except SyntaxError as error:
        raise ValueError(f"{path.name}, in the parameters cell: {error.msg}") from None
    combinations = read_grid(grid)
    if "output_dir" in combinations[0]:
        raise ValueError("leave output_dir out of the grid: each run gets a folder under --out")
    if unknown := [str(name) for name in combinations[0] if name not in defaults]:
        check(defaults, unknown)  # raises, with the nearest name
    kept = _still_injected(path.name, injected, combinations[0])
    call = passed_on(cells)
    fill_in_p_s = call.pop("fill_in_p_s", "") == "True"
    call.pop("output_dir", None)
    # What a notebook computes before it calls read_parameters can only be checked in its run.
    checked = list(call) if list(call) == list(call.values()) else []
    code = code_fingerprint()
    shared = {name: version(name) for name in ("exhausted", "numpy", "scipy")}
    shared |= {"source": code, "notebook": digest(source.name, cells)}

    @cache
    def load(path: Path) -> tuple[File, str]:
        data = read_bytes(path)
        return File(path.name, data), digest(path.name, hashlib.sha256(data).hexdigest())

    def point(given: dict[str, Any]) -> Point:
        values, file, contents = defaults | given, None, None
        notes: tuple[str, ...] = ()
        try:
            identity = json.dumps({n: given[n] for n in sorted(given) if n != "workers_file"})
            named = values.get("workers_file")
            if named is not ... and (path := parse("workers_file", named)):
                values["workers_file"] = _find(path, grid)
                file, contents = load(values["workers_file"])
            ours = {name: values.get(name, ...) for name in checked}
            if ... not in ours.values():
                notes = check(ours, ours.keys() & given, fill_in_p_s=fill_in_p_s).notes
        except (ValueError, OSError) as error:
            return Point(given, error=str(error))
        inputs = shared | {"workers_file": contents}
        return Point(given, digest(inputs, identity), inputs, file, notes=notes)

    points = [point(given | kept) for given in combinations]
    if kept and _none_can_start(points) and not point(kept).error:  # they clash with the grid
        without = list(map(point, combinations))
        if not _none_can_start(without):
            clash = f"the grid clashes with the {', '.join(kept)} that papermill put in {path.name}"
            warnings.warn(f"{clash}, so the defaults are used: {points[0].error}", stacklevel=2)
            points = without
    if _none_can_start(points):
        also = f", with the {', '.join(kept)} that papermill put in {source.name}" if kept else ""
        raise ValueError(f"{grid}{also}: no run can start: {points[0].error}")
    return Plan(source, code, "output_dir" in defaults, points)
