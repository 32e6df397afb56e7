"""`exhausted sweep`: run a notebook at every point of a grid, and resume where it stopped."""

import shutil
import time
import warnings
from functools import cache, partial
from pathlib import Path

from tqdm import tqdm

from exhausted_companion.commands.executing import CELL_TIMEOUT
from exhausted_companion.commands.executing.side_by_side import side_by_side
from exhausted_companion.commands.sweep.earlier_runs import explain_repeats
from exhausted_companion.commands.sweep.folder import Outcome, SweepFolder
from exhausted_companion.commands.sweep.job import Job
from exhausted_companion.commands.sweep.plan import Plan, Point, plan

LAST_TRIES = 20  # at replacing results.csv after the last run; each takes about half a second


def _outcomes(points: list[Point], done: dict[str, Outcome]) -> list[Outcome]:
    return [done.get(point.key) or Outcome("failed", point.error) for point in points]


def _update_table(folder: SweepFolder, points: list[Point], done: dict[str, Outcome]) -> bool:
    """Whether results.csv could be written. A spreadsheet that holds it open stops no sweep."""
    parameters = (point.parameters for point in points)
    try:
        folder.write_table(list(zip(parameters, _outcomes(points, done), strict=True)))
    except PermissionError as error:  # Python shows a repeated warning once
        warnings.warn(f"{error} The sweep goes on, and will try again.", stacklevel=1)
        return False
    return True


def _jobs(
    planned: Plan, pending: dict[str, Point], folder: SweepFolder, timeout: int
) -> dict[str, Job]:
    """A job for each pending run, with its inputs copied to the folder."""
    keep = cache(lambda file: file and folder.keep(file.name, file.data))
    return {
        key: Job(
            keep(planned.notebook),
            keep(point.workers_file),
            f"runs/{key}",
            point.parameters,
            planned.takes_output_dir,
            timeout,
            planned.code,
        )
        for key, point in pending.items()
    }


def _clear(run: Path) -> str:
    """Remove what an unfinished attempt left, which is no result. Returns an error or ""."""
    try:
        if run.exists():
            shutil.rmtree(run)
    except OSError as error:
        return f"cannot clear the last attempt; is a file of it open? {error}"
    return ""


def sweep(
    notebook: str,
    grid: Path,
    out: Path,
    *,
    at_once: int | None = None,
    scheduler: str | None = None,
    timeout: int = CELL_TIMEOUT,
) -> list[Outcome]:
    """Do the runs that `out` lacks, write out/results.csv, and return every run's outcome."""
    planned = plan(notebook, grid)
    points, name = planned.points, planned.notebook.name
    for note in dict.fromkeys(note for point in points for note in point.notes):
        warnings.warn(note, stacklevel=2)
    if refused := [point.error for point in points if point.error]:
        message = f"{len(refused)} of {len(points)} runs cannot start; the first: {refused[0]}"
        warnings.warn(message, stacklevel=2)
    if scheduler:  # without Dask this fails, before anything is written
        from exhausted_companion.commands.sweep.cluster import run_on_cluster

    folder = SweepFolder(out.resolve())
    with folder.claimed():
        valid = {point.key: point for point in points if not point.error}
        done = {key: folder.recall(key) for key in valid}
        pending = {key: point for key, point in valid.items() if done[key].status == "pending"}
        for note in explain_repeats(folder, name, pending):
            warnings.warn(note, stacklevel=2)
        for key in list(pending):
            if error := _clear(folder.of_run(key)):
                done[key] = Outcome("failed", error)
                del pending[key]
        jobs = _jobs(planned, pending, folder, timeout)
        if scheduler:
            running = run_on_cluster(jobs, folder, scheduler)
        else:
            tasks = {key: partial(job.run, folder.path, Path.cwd()) for key, job in jobs.items()}
            running = side_by_side(tasks, at_once, folder.check)

        update_table, due = partial(_update_table, folder, points, done), 0.0
        update_table()
        try:
            with (
                running as ended,
                tqdm(None, name, len(done), initial=len(done) - len(jobs), unit="run") as progress,
            ):
                for key, error in ended:
                    done[key] = folder.record(pending[key], name, error)
                    progress.update()
                    if time.monotonic() > due:  # a long table is rewritten less often
                        update_table()
                        due = time.monotonic() + len(points) / 1000
        finally:
            is_current = update_table()
        if not is_current and not any(update_table() for _ in range(LAST_TRIES)):
            raise PermissionError(
                f"every run is saved, but {folder.table} is out of date. Close it and give "
                "the same command again: no run that succeeded is repeated"
            )
    return _outcomes(points, done)
