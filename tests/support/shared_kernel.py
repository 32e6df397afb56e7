"""One kernel that runs many notebooks, so that its start and its imports are paid for once."""

import re
from contextlib import contextmanager
from itertools import takewhile

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from papermill.translators import PythonTranslator

from exhausted_companion.commands.notebooks import shipped

FORGET = """
import gc, os
from exhausted_companion.running import notes, refusal
notes._shown.clear()
guard = refusal._guard_of(get_ipython())
guard.set_refused(False), guard.results.clear(), guard.succeeded.clear()
os.chdir({folder!r})
gc.freeze()  # or the reset would search all the modules for garbage
get_ipython().reset()
"""


class CellError(Exception):
    def __init__(self, reply):
        super().__init__(f"{reply['ename']}: {reply['evalue']}")
        self.traceback = reply["traceback"]


def notebook(name):
    """The shipped notebook whose file name starts with `name`."""
    return nbformat.read(next(path for path in shipped() if path.name.startswith(name)), 4)


def own_cells(name):
    """A notebook's code without its lesson: parameters, imports, and the cells that use them."""
    _, parameters, imports, *cells = notebook(name).cells
    if name == "own_model":  # up to its sliders and its worked examples
        cells = takewhile(lambda cell: not cell.source.startswith("## What if?"), cells)
    if name in ("workbench", "own_model"):
        return [cell.source for cell in (parameters, imports, *cells) if cell.cell_type == "code"]
    chosen, inside = [parameters, imports], name == "05"  # whose next cell defines a helper
    for cell in cells:
        reads = "read_parameters(" in cell.source
        if cell.cell_type == "markdown":
            inside = bool(re.match("#+ Your system", cell.source))
        elif reads and "jupyter" in cell.metadata:
            continue  # a folded cell reads the parameters only to save a fixed figure
        elif inside or reads:
            chosen.append(cell)
    return [cell.source for cell in chosen]


class Kernel:
    def __init__(self, client):
        self.client, self.at_keyboard = client, False

    def start_afresh(self, folder):
        """As a new kernel in `folder`, but for the modules that are loaded."""
        self.at_keyboard = False
        self.run(FORGET.format(folder=str(folder)))

    def run(self, *sources):
        """What these cells show, as text. A picture gives its alt text."""
        shown = []

        def keep(message):
            content = message["content"]
            data = content.get("data", {})
            shown.append(content.get("text", ""))  # one line may come in several messages
            shown.extend(f"{text}\n" for kind, text in data.items() if kind.startswith("text/"))

        for source in sources:
            # As in JupyterLab and papermill, which differ in whether they would take input.
            reply = self.client.execute_interactive(
                source,
                allow_stdin=self.at_keyboard,
                output_hook=keep,
                timeout=600,
                stop_on_error=False,  # or the next cell after an error may be aborted
            )["content"]
            if reply["status"] != "ok":
                raise CellError(reply)
        return "".join(shown)

    def batch(self, cells, **parameters):
        """Run `cells`, with the cell that papermill would inject after the first."""
        return self.run(cells[0], PythonTranslator.codify(parameters), *cells[1:])


@contextmanager
def started():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel(extra_arguments=["--HistoryManager.hist_file=:memory:"])
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(600)
        yield Kernel(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
