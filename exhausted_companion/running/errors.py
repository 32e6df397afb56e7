"""Errors that a notebook shows as one line, since their cause is not in the code."""

from typing import TypeVar

Error = TypeVar("Error", bound=BaseException)


class ParameterError(ValueError):
    """A mistake in a notebook's parameters. IPython shows the message, and no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def in_one_line(error: Error, message: str = "") -> Error:
    """`error` with its own type, to be shown as a ParameterError is."""
    vars(error)["_render_traceback_"] = ParameterError(message or error)._render_traceback_
    return error
