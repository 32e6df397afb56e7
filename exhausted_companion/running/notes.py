"""Notes on the parameters. Several cells may read them, and only one should show each note."""

from exhausted_companion.running import kernel
from exhausted_companion.running.checking import OURS, Run

_shown: dict[str, tuple[str, Run]] = {}  # for each note, the cell that shows it and its run


def show_notes(run: Run) -> None:
    """Print each note, unless another cell shows it for the same values.

    The cell that shows a note prints it again, since running a cell clears its output.
    """
    here = kernel.running_cell()
    for note in run.notes:
        cell, then = _shown.get(note, (here, run))
        shared = filter(OURS.fullmatch, run.values.keys() & then.values.keys())
        if cell == here or any(run.values[name] != then.values[name] for name in shared):
            print(f"Note: {note}")  # on stderr it would look like an error
            _shown[note] = here, run
