"""A sweep's runs on a Dask cluster. Every file travels as bytes, so no disk is shared."""

import contextlib
import logging
import tempfile
import warnings
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from exhausted_companion.commands.executing.runner import Runner
from exhausted_companion.commands.executing.side_by_side import Ended
from exhausted_companion.commands.sweep.folder import SweepFolder
from exhausted_companion.commands.sweep.job import Job
from exhausted_companion.files.replacing import replace_file

try:
    import distributed
except ModuleNotFoundError:
    raise ValueError("--scheduler needs the extra `dask`: pip install distributed") from None

CONNECT_TIMEOUT = 10  # seconds


def _run_on_worker(
    job: Job, notebook: bytes, workers_file: bytes | None
) -> tuple[str, dict[str, bytes]]:
    """The run's error or "", and the files that it wrote."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def abandoned() -> bool:
        """Dask cannot interrupt a task. It marks one whose client has gone, and lets it run."""
        return task.state == "cancelled" or worker.status.name in ("closing", "closed")

    with (
        tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch,
        contextlib.closing(Runner(abandoned)) as runner,
    ):
        root = Path(scratch)
        for name, data in (job.notebook, notebook), (job.workers_file, workers_file):
            if name:
                replace_file(root / name, data or b"")
        error = job.run(root, root, runner)
        folder = root / job.folder
        files = (file for file in folder.rglob("*") if file.is_file())
        return error, {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def _keep(future: distributed.Future, folder: SweepFolder, key: str) -> str:
    """Bring a run's files to its folder. Returns its error or ""."""
    if future.cancelled():
        raise OSError("lost the Dask scheduler; the same command resumes the sweep")
    try:
        error, files = future.result()
    except Exception as failure:
        return f"{type(failure).__name__}: {failure}"
    future.release()
    folder.check()
    for name, data in files.items():
        try:
            replace_file(folder.of_run(key) / name, data)
        except OSError as failure:  # the worker's system may allow names that ours does not
            error = error or f"cannot keep {name}: {failure}"
    return error


@contextlib.contextmanager
def run_on_cluster(jobs: dict[str, Job], folder: SweepFolder, address: str) -> Iterator[Ended]:
    """Start the jobs. Leaving the context stops those that have not ended."""
    if not jobs:
        yield iter(())
        return
    for logger in "distributed", "distributed.client":
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # failures are raised below
    try:
        distributed.comm.resolve_address(address)  # a Client with a malformed one hangs at exit
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as failure:
        raise OSError(f"cannot reach a Dask scheduler at {address}: {failure}") from None
    with client:
        if not client.nthreads():
            warnings.warn(f"{address} has no workers yet; waiting for one", stacklevel=2)
        # As a task, unlike scattered data, a file is sent again if the worker that held it dies.
        send = cache(lambda name: name and client.submit(bytes, (folder.path / name).read_bytes()))
        run = partial(client.submit, _run_on_worker, pure=False)
        keys = {run(job, send(job.notebook), send(job.workers_file)): k for k, job in jobs.items()}
        ended = distributed.as_completed(keys, loop=client.loop)
        yield ((keys[future], _keep(future, folder, keys[future])) for future in ended)
