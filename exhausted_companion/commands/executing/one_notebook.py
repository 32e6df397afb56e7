"""Running one notebook headlessly, in this process and a new kernel."""

import contextlib
import logging
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CELL_TIMEOUT = 600  # seconds; without one a stalled cell would wait for ever
SHUTDOWN_DEADLINE = 30  # seconds for a kernel to close its files and end
_ORDERLY_EXIT = (
    # ipykernel may stop the thread that its control thread still waits for, and lose 10 s.
    "__import__('atexit').register(get_ipython().kernel.control_thread.join, 5); "
    # It would kill a pool's processes before Python closes the pool, and then wait for half a
    # minute or for ever. There is no public switch.
    "get_ipython().kernel._process_children = list"
)
_LONGEST_SOCKET = 103  # bytes in a Unix socket's path, on macOS; Linux allows 107


class NotebookError(Exception):
    """A notebook did not run to its end. The message names the notebook and the cell."""


class _Unfinished(Exception):
    """What papermill takes for success: a cell's exit, or a kernel that had to be killed."""


@dataclass
class _Progress:
    """How far a run has got, from nbclient's hooks."""

    notebook: Any = None  # with the outputs so far
    index: int | None = None  # of the cell that was started last
    count: int = 0  # the n of its In [n]
    busy: bool = True  # starting, or in a cell
    exit_status: int = 0  # the kernel's

    def kernel_ready(self, notebook: Any) -> None:
        self.notebook, self.busy = notebook, False

    def cell_started(self, cell: Any, cell_index: int) -> None:
        self.index, self.count, self.busy = cell_index, self.count + 1, True

    def cell_ended(self, cell: Any, cell_index: int, execute_reply: dict[str, Any]) -> None:
        reply, self.busy = execute_reply["content"], False
        asked = any(item["source"] == "ask_exit" for item in reply.get("payload", ()))  # exit()
        if asked or reply.get("ename") == "SystemExit":
            rest = self.notebook.cells[cell_index + 1 :]
            is_last = not any(c.cell_type == "code" and c.source.strip() for c in rest)
            last_line = cell.source.rstrip().splitlines()[-1]
            if not (is_last and last_line.startswith(("sys.exit(", "raise SystemExit"))):
                raise _Unfinished("it exited before the notebook's end")

    def save_failure(self, cause: str, output: Path) -> None:
        """Write the notebook as far as it ran, with `cause` under the cell that stopped it."""
        import nbformat

        if self.index is not None:
            cell = self.notebook.cells[self.index]
            cell.execution_count = self.count
            error = {"ename": "NotebookError", "evalue": cause, "traceback": [cause]}
            cell.outputs.append(nbformat.v4.new_output("error", **error))
            for later in self.notebook.cells[self.index + 1 :]:
                later.metadata.papermill.status = "pending"  # papermill says "completed"
            cell.metadata.papermill.update(status="failed", exception=True)
            self.notebook.metadata.papermill.exception = True
            nbformat.write(self.notebook, output)


def socket_folder(room: int = 20) -> str | None:
    """A temporary folder in which a socket's path can go on for `room` bytes, if there is one."""
    if os.name == "posix":
        for folder in tempfile.gettempdir(), "/tmp":
            if len(os.fsencode(folder)) + room <= _LONGEST_SOCKET and os.access(folder, os.W_OK):
                return folder
    return None


def _own_kernel(socket: str | None, progress: _Progress) -> type:
    """A manager for a kernel on this very Python, reached through `socket` or else by TCP."""
    import psutil
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if socket:  # kernels started side by side can race for a TCP port
                options |= {"transport": "ipc", "ip": socket}
            # With no folders to search, a stale "python3" kernel of the user's cannot be chosen.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def shutdown_kernel(self, **_: Any) -> None:  # type: ignore[override]
            """Without the usual interrupt, which now and then breaks a kernel that is just done."""
            if progress.busy:
                return await super().shutdown_kernel(now=True)
            process = self.provisioner.process  # type: ignore[union-attr]
            children = psutil.Process(process.pid).children(recursive=True)
            await self.request_shutdown()
            await self.finish_shutdown(2 * SHUTDOWN_DEADLINE)  # SIGTERM comes at half of it
            progress.exit_status = process.wait()
            for child in children:
                with contextlib.suppress(psutil.Error):
                    child.terminate()

    return OwnKernel


def execute(
    notebook: Path,
    output: Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    cwd: Path | None = None,
    timeout: int = CELL_TIMEOUT,
) -> None:
    """Run `notebook` through papermill on this very Python, and save it as `output`.

    `cwd` is the kernel's working directory. Raises NotebookError if a cell fails, exits, runs for
    more than `timeout` seconds or kills the kernel. `output` then shows how far the run got. It is
    also an error if the kernel does not end cleanly, since that is when open files are written out.
    """
    import papermill
    from nbclient.exceptions import CellTimeoutError, DeadKernelError

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are raised below
    output.parent.mkdir(parents=True, exist_ok=True)
    progress, short = _Progress(), socket_folder()
    try:
        with tempfile.TemporaryDirectory(prefix="k", dir=short) as sockets:
            papermill.execute_notebook(
                _literal(notebook),
                _literal(output),
                dict(parameters or {}),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=timeout,
                iopub_timeout=timeout,  # the default of 4 s fails sound runs on a busy machine
                kernel_manager_class=_own_kernel(short and f"{sockets}/s", progress),
                extra_arguments=["-c", _ORDERLY_EXIT],
                resources={"metadata": {"path": str(cwd or Path.cwd())}},
                on_notebook_start=progress.kernel_ready,
                on_cell_execute=progress.cell_started,
                on_cell_executed=progress.cell_ended,
            )
        if not progress.exit_status:
            return
        raise _Unfinished(
            f"after this last cell the kernel crashed, or was killed for not ending in "
            f"{SHUTDOWN_DEADLINE} s, so a file left open may be cut short. Stop any thread there"
        )
    except papermill.PapermillExecutionError as error:  # papermill has saved the notebook
        # Not always the last cell started: a run goes on after an error that is only shown.
        progress.index, progress.count = error.cell_index, error.exec_count
        cause = f"{error.ename}: {error.evalue}".rstrip(": ")
    except (CellTimeoutError, DeadKernelError, _Unfinished) as error:
        if isinstance(error, CellTimeoutError):
            cause = f"stalled: no answer in {timeout} s"
        else:
            cause = "the kernel died" if isinstance(error, DeadKernelError) else str(error)
        progress.save_failure(cause, output)
    except RuntimeError as error:
        if progress.notebook:
            raise
        cause = f"the kernel did not start ({error})"
    cell = "" if progress.index is None else f", cell {progress.index + 1} (In [{progress.count}])"
    raise NotebookError(f"{notebook.name}{cell}: {cause}")


def _literal(path: Path) -> str:
    # papermill treats a path as a format string.
    return str(path.resolve()).replace("{", "{{").replace("}", "}}")
