"""A sweep's runs on a Dask cluster. Every file travels as bytes, so no disk is shared."""

import contextlib
import logging
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from exhausted.commands.sweep.job import Ended, Job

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
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch:

        def unpack(name: str, data: bytes) -> Path:
            Path(scratch, name).write_bytes(data)
            return Path(scratch, name)

        job = replace(
            job,
            notebook=unpack(job.notebook.name, notebook),
            workers_file=job.workers_file and unpack(job.workers_file.name, workers_file or b""),
            folder=Path(scratch, "output"),
        )
        # Dask cannot interrupt a task, but marks it when its client has gone.
        error = job.run(
            lambda: task.state == "cancelled" or worker.status.name.startswith("clos"),
            Path(scratch),
        )
        files = (file for file in job.folder.rglob("*") if file.is_file())
        return error, {file.relative_to(job.folder).as_posix(): file.read_bytes() for file in files}


def _collect(
    client: distributed.Client, keys: dict[distributed.Future, str], jobs: dict[str, Job]
) -> Ended:
    """Bring each job's files to its folder."""
    for future in distributed.as_completed(keys, loop=client.loop):
        key = keys.pop(future)
        try:
            error, files = future.result()
        except Exception as failure:
            if future.cancelled():
                raise OSError(
                    "lost the Dask scheduler; the same command resumes the sweep"
                ) from None
            error, files = f"{type(failure).__name__}: {failure}", {}
        future.release()
        for name, data in files.items():
            path = jobs[key].folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        yield key, error


@contextlib.contextmanager
def run_on_cluster(jobs: dict[str, Job], address: str) -> Iterator[Ended]:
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
        send = cache(lambda path: path and client.submit(bytes, path.read_bytes()))
        keys = {
            client.submit(
                _run_on_worker, job, send(job.notebook), send(job.workers_file), pure=False
            ): key
            for key, job in jobs.items()
        }
        yield _collect(client, keys, jobs)
