"""A process that runs notebooks one after another, and takes its kernel with it when it ends.

It reads an order from each line of its standard input, and answers with a line on its standard
output. It ends when its parent does, however that ends, or when the parent closes it.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import psutil

from exhausted_companion.commands.executing import NotebookError, execute, socket_folder

_GLANCE = 0.1  # seconds between two looks at whether to stop
_RUNS_A_PROCESS = 200  # it grows a little with each


class Runner:
    """The parent's end. The process starts with the first run, and is kept for the next.

    A run is given up as soon as `stopped()` is true. Every run has a new kernel.
    """

    def __init__(self, stopped: Callable[[], bool] = lambda: False) -> None:
        self._stopped, self._runs = stopped, 0
        self._process: Any = None

    def run(
        self, notebook: Path, output: Path, parameters: Mapping[str, Any], cwd: Path, timeout: int
    ) -> str:
        """As `execute`, but returns why the run failed, or "" if it did not."""
        order = [str(notebook.resolve()), str(output.resolve()), parameters, str(cwd), timeout]
        self._process = self._process or self._start()
        with ThreadPoolExecutor(1) as listener:  # on Windows a pipe cannot be polled
            answer = listener.submit(self._ask, order)
            error = "interrupted"
            try:
                while not answer.done() and not self._stopped():
                    wait([answer], _GLANCE)
                if answer.done():
                    error = answer.result()
            finally:
                self._runs += 1
                # What a failure left behind must not reach the next run.
                if error or self._runs % _RUNS_A_PROCESS == 0:
                    self.close()
        return error

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError, psutil.NoSuchProcess), process:
                _kill_children(process)
                process.kill()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> psutil.Popen:
        self._scratch = tempfile.mkdtemp(prefix="r", dir=socket_folder(room=30))
        # The runs already fill the cores.
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        return psutil.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid()), self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,  # until it has started, to show why it cannot
            errors="replace",  # and so the pipes carry text
            env=threads | os.environ,
            start_new_session=True,  # it outlives a kill of our process group, to clean up
        )

    def _ask(self, order: list[Any]) -> str:
        """The process's answer, or why it ended without one."""
        process = self._process
        with contextlib.suppress(OSError):
            print(json.dumps(order), file=process.stdin, flush=True)
        complaint = ""
        for line in process.stdout:
            if line.startswith('"'):
                return json.loads(line)
            complaint = line.strip()
        return complaint if process.wait() == 1 and complaint else "the run was killed"


def _kill_children(process: psutil.Process) -> None:
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()


def _end(scratch: str) -> None:
    _kill_children(psutil.Process())
    shutil.rmtree(scratch, ignore_errors=True)


def _watch(parent_id: int, scratch: str) -> None:
    # It polls, because on Windows a thread that waits on standard input hangs others' imports.
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_GLANCE)
    _end(scratch)
    os._exit(0)


def _serve(parent_id: int, scratch: str) -> None:
    tempfile.tempdir = scratch
    answers = os.fdopen(os.dup(1), "w")
    for stream in 1, 2:  # a kernel inherits them
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=_watch, args=(parent_id, scratch), daemon=True).start()
    try:
        for line in sys.stdin:
            notebook, output, parameters, cwd, timeout = json.loads(line)
            error = ""
            try:
                execute(Path(notebook), Path(output), parameters, cwd=Path(cwd), timeout=timeout)
            except NotebookError as failure:
                error = str(failure)
            except Exception as failure:  # such as a full disk, or a file that is no notebook
                error = f"{type(failure).__name__}: {failure}"
            print(json.dumps(" ".join(error.split())[:1000]), file=answers, flush=True)
    finally:
        _end(scratch)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2])
