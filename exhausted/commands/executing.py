"""Running one notebook headlessly."""

import logging
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

CELL_TIMEOUT = 600  # seconds; without one a stalled cell would wait for ever


class NotebookError(Exception):
    """A notebook did not run to its end. The message names the notebook and the cell."""


def execute(
    notebook: Path,
    output: Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    cwd: Path | None = None,
    timeout: int = CELL_TIMEOUT,
) -> None:
    """Run `notebook` through papermill on this very Python, and save it as `output`.

    `cwd` is the kernel's working directory. Raises NotebookError if a cell fails, runs for more
    than `timeout` seconds or kills the kernel. After a failed cell `output` holds the traceback.
    """
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import CellTimeoutError, DeadKernelError

    sockets = tempfile.TemporaryDirectory(prefix="kernel-")

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if os.name == "posix":  # kernels started side by side can race for a TCP port
                options |= {"transport": "ipc", "ip": f"{sockets.name}/socket"}
            # With no folders to search, a stale "python3" kernel of the user's cannot be chosen.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    started: list[int] = []
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are raised below
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        papermill.execute_notebook(
            _literal(notebook),
            _literal(output),
            dict(parameters or {}),
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            execution_timeout=timeout,
            kernel_manager_class=OwnKernel,
            shutdown_kernel="immediate",
            resources={"metadata": {"path": str(cwd or Path.cwd())}},
            on_cell_execute=lambda cell, cell_index: started.append(cell_index),
        )
    except papermill.PapermillExecutionError as error:
        cause = f"{error.ename}: {error.evalue}".rstrip(": ")
    except CellTimeoutError:
        cause = f"stalled: no answer in {timeout} s"
    except DeadKernelError:
        cause = "the kernel died"
    else:
        return
    finally:
        sockets.cleanup()
    cell = f", cell {started[-1] + 1} (In [{len(started)}])" if started else ""
    raise NotebookError(f"{notebook.name}{cell}: {cause}")


def _literal(path: Path) -> str:
    # papermill treats a path as a format string.
    return re.sub(r"[{}]", r"\g<0>\g<0>", str(path.resolve()))
