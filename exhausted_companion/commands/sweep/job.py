"""One run of a sweep, as plain data that a worker on any system can take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exhausted_companion.commands.executing.runner import Runner
from exhausted_companion.commands.sweep.fingerprint import code_fingerprint


@dataclass(frozen=True)
class Job:
    """A notebook with its parameters. The run writes to `folder`, its notebook included.

    The three paths are text with forward slashes, relative to the `root` that `run` is given:
    the pickled path of one system does not load on another.
    """

    notebook: str
    workers_file: str | None
    folder: str
    parameters: dict[str, Any]
    takes_output_dir: bool
    timeout: int
    code: str  # the fingerprint of the package that planned the run

    def run(self, root: Path, cwd: Path, runner: Runner) -> str:
        """Returns why the run failed, or "" if it did not."""
        notebook, folder = root / self.notebook, root / self.folder
        parameters = dict(self.parameters)
        if self.workers_file:
            parameters["workers_file"] = str(root / self.workers_file)
        if self.takes_output_dir:
            parameters["output_dir"] = str(folder)
        return (
            self._foreign_code()
            or runner.run(notebook, folder / notebook.name, parameters, cwd, self.timeout)
            or self._foreign_code()
        )

    def _foreign_code(self) -> str:
        same = code_fingerprint() == self.code
        return "" if same else "exhausted has another version or source here than the sweep planned"
