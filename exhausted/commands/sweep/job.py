"""One run of a sweep, in a process of its own that takes its kernel with it.

That process watches its standard input, which closes when its parent ends, however it ends.
"""

import contextlib
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from exhausted.commands.executing import NotebookError, execute

Ended = Iterator[tuple[str, str]]  # each job's key and error, as it ends


def code_fingerprint() -> str:
    """Changes with this package's version and with its source, which a checkout lets one edit."""
    package = Path(__file__).parents[2]
    files = sorted(package.rglob("[!.]*.py"), key=Path.as_posix)
    sources = [version("exhausted"), *(file.read_text("utf-8") for file in files)]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    """A notebook with its parameters. The run writes to `folder`, its notebook included."""

    notebook: Path
    workers_file: Path | None
    folder: Path
    parameters: dict[str, Any]
    takes_output_dir: bool
    timeout: int
    code: str  # the fingerprint of the package that planned the run

    def run(self, stopped: Callable[[], bool], cwd: Path) -> str:
        """Run to the end, or until `stopped()`. Returns why the run failed, or "" if it did not."""
        error = self._foreign_code() or self._in_own_process(stopped, cwd)
        return error or self._foreign_code()

    def _foreign_code(self) -> str:
        same = code_fingerprint() == self.code
        return "" if same else "exhausted has another version or source here than the sweep planned"

    def _in_own_process(self, stopped: Callable[[], bool], cwd: Path) -> str:
        parameters = dict(self.parameters)
        if self.workers_file:
            parameters["workers_file"] = str(self.workers_file)
        if self.takes_output_dir:
            parameters["output_dir"] = str(self.folder)
        order = [str(self.notebook), str(self.folder), parameters, self.timeout]
        # The runs already fill the cores.
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        with (
            tempfile.TemporaryFile() as log,
            subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=log,
                cwd=cwd,
                env=threads | dict(os.environ) | {"PYTHONIOENCODING": "utf-8"},
                start_new_session=True,  # it outlives a kill of our process group, to clean up
            ) as process,
        ):
            assert process.stdin
            process.stdin.write(json.dumps(order).encode() + b"\n")
            process.stdin.flush()
            while process.poll() is None:
                if stopped():
                    return "interrupted"
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
            if process.returncode == 0:
                return ""
            log.seek(0)
            lines = log.read().decode(errors="replace").splitlines()
        return lines[-1] if process.returncode == 1 and lines else "the run was killed"


def _serve() -> None:
    import psutil

    notebook, folder, parameters, timeout = json.loads(sys.stdin.buffer.readline())
    scratch = tempfile.tempdir = tempfile.mkdtemp(prefix="run-")

    def clean_up() -> None:
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        shutil.rmtree(scratch, ignore_errors=True)

    def end_with_parent() -> None:
        os.read(0, 1)
        clean_up()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    try:
        execute(Path(notebook), Path(folder, Path(notebook).name), parameters, timeout=timeout)
    except NotebookError as error:
        sys.exit("\n" + " ".join(str(error).split())[:1000])
    finally:
        clean_up()


if __name__ == "__main__":
    _serve()
