"""The first few lines that an answer prints. All of them would flood the front end."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from IPython import get_ipython

from exhausted_companion.views.text.time_limit import in_pdb

LINES = 20
WIDTH = 200  # a longer line counts as several, so that one without an end is cut too


class _Tally:
    """How many lines have come so far, from prints and displays together."""

    def __init__(self) -> None:
        self.lines, self.column, self.counting = 0, 0, True

    def admit(self, text: str) -> str:
        """Count `text`, and return the part of it that may be shown."""
        if not self.counting or in_pdb(sys._getframe()):
            return text
        shown, start = 0, 0
        while start < len(text):
            room = start + WIDTH - self.column
            end = text.find("\n", start, room) + 1 or min(room, len(text))
            self.lines += self.column == 0
            self.column = 0 if text[end - 1] == "\n" else (self.column + end - start) % WIDTH
            shown, start = end if self.lines <= LINES else shown, end
        return text[:shown]

    def admit_display(self, message: dict[str, Any]) -> dict[str, Any] | None:
        return message if self.admit("\n") else None


class _Stream:
    """Stands in for `stream`, and passes on what the tally admits."""

    def __init__(self, stream: TextIO, tally: _Tally) -> None:
        self._stream, self._tally, self._unsent = stream, tally, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if shown := self._tally.admit(text):
            self._stream.write(shown)
            self._unsent = True
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        if self._unsent:  # a kernel's flush is slow even with nothing to send
            self._stream.flush()
            self._unsent = False


@contextmanager
def few_lines() -> Iterator[None]:
    """Show only the first lines of output, and then say how many were left out."""
    tally = _Tally()
    try:
        with ExitStack() as stack:
            stack.enter_context(redirect_stdout(_Stream(sys.stdout, tally)))
            stack.enter_context(redirect_stderr(_Stream(sys.stderr, tally)))
            publisher: Any = getattr(get_ipython(), "display_pub", None)
            if hasattr(publisher, "register_hook"):  # only in a kernel
                publisher.register_hook(tally.admit_display)
                stack.callback(publisher.unregister_hook, tally.admit_display)
            yield
    finally:
        tally.counting = False  # a logger that the answer set up may have kept our stream
        if (left_out := tally.lines - LINES) > 0:
            print(f"\n… and {left_out:,} more line{'s' * (left_out > 1)} of output, left out.")
