"""`read_parameters`: from the values in a notebook's kernel to a checked run."""

from dataclasses import replace
from typing import Any

from exhausted_companion.running import misspelling, refusal
from exhausted_companion.running.checking import Run, check
from exhausted_companion.running.errors import ParameterError, in_one_line
from exhausted_companion.running.notes import show_notes
from exhausted_companion.running.parsing import parse
from exhausted_companion.views.live import request

__all__ = ["ParameterError", "Run", "check", "parse", "read_parameters"]  # all were released here


def read_parameters(*, fill_in_p_s: bool = False, **values: Any) -> Run:
    """Check a notebook's parameters as they now stand. Any cell below them may call it.

    If the calling cell fails, here or further down, no cell can use the results of the run before
    until the parameters have been read again.

    The workbench passes `fill_in_p_s=True`: its cell's p_s then serves for a workers file without
    that column in a batch run too, where a lesson takes 0. Write the literal, for a sweep to see.
    """
    at_keyboard = request.at_keyboard()
    try:
        refusal.begin_reading(values)
        # At the keyboard, papermill's cell is edited like any other.
        given = [] if at_keyboard else misspelling.passed_by_papermill(values)
        run = check(values, given, at_keyboard=at_keyboard, fill_in_p_s=fill_in_p_s)
    except (ValueError, OSError) as error:
        in_one_line(error)
        raise
    if at_keyboard:
        run = replace(run, notes=(*misspelling.set_in_vain(values), *run.notes))
    show_notes(run)
    return run
