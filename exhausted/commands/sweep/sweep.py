"""`exhausted sweep`: run a notebook at every point of a grid, and resume where it stopped."""

import contextlib
import os
import shutil
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache, partial
from pathlib import Path

from tqdm import tqdm

from exhausted.commands.executing import CELL_TIMEOUT
from exhausted.commands.sweep.folder import Outcome, SweepFolder
from exhausted.commands.sweep.job import Ended, Job
from exhausted.commands.sweep.plan import plan


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _run_here(jobs: dict[str, Job], at_once: int) -> Iterator[Ended]:
    """Start the jobs. Leaving the context stops those that have not ended."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(at_once)
    try:
        keys = {pool.submit(job.run, stop.is_set, Path.cwd()): key for key, job in jobs.items()}
        yield ((keys[future], future.result()) for future in as_completed(keys))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()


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
    if scheduler:
        from exhausted.commands.sweep.cluster import run_on_cluster

        run = partial(run_on_cluster, address=scheduler)
    else:
        run = partial(_run_here, at_once=at_once or cores())

    folder = SweepFolder(out.resolve())
    with folder.claimed():
        valid = {point.key: point for point in points if not point.error}
        done = {key: folder.recall(key) for key in valid}
        keep = cache(lambda file: file and folder.keep(file.name, file.data))
        jobs = {
            key: Job(
                keep(planned.notebook),
                keep(point.workers_file),
                folder.of_run(key),
                point.parameters,
                planned.takes_output_dir,
                timeout,
                planned.code,
            )
            for key, point in valid.items()
            if done[key].status == "pending"
        }
        for job in jobs.values():
            if job.folder.exists():
                shutil.rmtree(job.folder)  # what an unfinished attempt left is not a result

        def write_table() -> list[Outcome]:
            outcomes = [done.get(point.key) or Outcome("failed", point.error) for point in points]
            folder.write_table([(p.parameters, o) for p, o in zip(points, outcomes, strict=True)])
            return outcomes

        write_table()
        total, due = len(done), 0.0
        try:
            with (
                run(jobs) as ended,
                tqdm(None, name, total, initial=total - len(jobs), unit="run") as progress,
            ):
                for key, error in ended:
                    done[key] = folder.record(key, name, jobs[key].parameters, error)
                    progress.update()
                    if time.monotonic() > due:  # a long table is rewritten less often
                        write_table()
                        due = time.monotonic() + len(points) / 1000
        finally:
            outcomes = write_table()
    return outcomes
