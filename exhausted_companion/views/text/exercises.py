"""The check of a reader's answer to a coding exercise."""

import copy
import ctypes
import html
import io
import threading
import traceback
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from IPython.utils.io import Tee

NEAR = 0.01  # an answer is nearly right if every number is within this share of ours


@dataclass(frozen=True, repr=False)
class Feedback:
    """A sentence for the reader. It is true if the answer is right."""

    right: bool
    sentence: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.sentence

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.sentence)}</p>"


class _OutOfTime(BaseException):
    """No Exception, so that an answer's own `except Exception` lets it through."""


def _brief(value: Any) -> str:
    with np.printoptions(threshold=8, legacy="1.25", formatter={"float": "{:.6g}".format}):
        text = f"{value:.6g}" if isinstance(value, float) else " ".join(repr(value).split())
    return text if len(text) <= 90 else f"{text[:88]}…"


def _numbers(value: Any) -> np.ndarray:
    """Adding 0 raises for text, which NumPy would read. It does for a masked entry too."""
    entries = np.array(np.ma.array(value, object, ndmin=1).tolist(), object) + 0
    return entries.astype(complex).squeeze()


def _fault(got: Any, expected: Any, rtol: float, atol: float) -> str:
    """What is wrong with `got`, as the end of a sentence. Empty if nothing is."""
    wanted = _numbers(expected).real
    ours = _brief(wanted[()])
    try:
        values = _numbers(got)
    except (TypeError, ValueError, OverflowError):
        return f"gives {_brief(got)}, where we expect nothing but numbers: {ours}."
    if values.shape != wanted.shape:
        amount = f"{' × '.join(map(str, wanted.shape))} numbers" if wanted.ndim else "one number"
        return f"gives {_brief(got)}, where we expect {amount}: {ours}."
    if np.allclose(values, wanted, rtol, atol):
        return ""
    theirs = _brief(np.real_if_close(values)[()])
    does = f"gives {theirs}" if theirs != ours else f"is off by {abs(values - wanted).max():.2g}"
    return f"{does}, where we expect {ours}."


def _within(seconds: float, answer: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call `answer`, and stop it from a second thread, since Windows has no alarm signal."""
    caller, busy = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def watch(patience: float) -> None:
        while not busy.acquire(timeout=patience):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(_OutOfTime))
            patience = 0.02  # a bare `except` may swallow it, so insist

    watcher = threading.Thread(target=watch, args=[seconds])
    try:
        with busy:
            watcher.start()
            return answer(*arguments)
    finally:
        watcher.join()  # so that no stop can arrive after the call


def _where(error: BaseException) -> str:
    """The last line that an error passed in the reader's own cell."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    own = [f" at line {f.lineno}, `{f.line}`," for f in frames if f.filename == frames[0].filename]
    return "".join(own[-1:])


def check(
    answer: Callable[..., Any],
    cases: Iterable[tuple[tuple[Any, ...], Any]],
    *,
    rtol: float = 1e-6,
    atol: float = 1e-12,
    seconds: float = 10,
) -> Feedback:
    """Try `answer` on each case, a pair of its arguments and the numbers that it should return.

    Each number may be off by `atol` plus `rtol` times its expected size. Numbers of any type
    count, in a list, tuple or array; text and masked entries do not. The answer gets copies of the
    arguments, and no mistake in it stops the notebook. If it returns None or ... and prints
    nothing, it is not yet written. It is stopped once it has spent `seconds` on one case, though
    not in the middle of a call to compiled code.
    """
    name, count, near_miss = getattr(answer, "__name__", "answer"), 0, ""
    for count, (arguments, expected) in enumerate(cases, 1):
        call = f"in case {count}, {name}({', '.join(map(_brief, arguments))})"
        try:
            with closing(Tee(printed := io.StringIO())):
                got, prints = _within(seconds, answer, copy.deepcopy(arguments)), printed.tell()
        except _OutOfTime as error:
            late = f"is still running{_where(error)} after {seconds:g} seconds, so we stopped it."
            return Feedback(False, f"Not yet: {call} {late} Is a loop endless, or far too long?")
        except (Exception, SystemExit) as error:
            stop = f"stops{_where(error)} with {type(error).__name__}: {error}"
            return Feedback(False, f"Not yet: {call} {stop}")
        if count == 1 and (got is None or got is ...):
            unwritten = f"Your turn: {name} returns nothing yet. Fill it in, then run this check."
            unreturned = f"Not yet: {name} prints, but returns nothing. Return your result."
            return Feedback(False, unreturned if prints else unwritten)
        if fault := _fault(got, expected, rtol, atol):
            if _fault(got, expected, rtol + NEAR, atol):
                return Feedback(False, f"Not yet: {call} {fault}")
            near_miss = near_miss or f"Nearly: every case is close, but {call} {fault}"
    if not count:
        raise ValueError(f"there are no cases to try {name} on")
    right = f"✓ Well done: {name} is right in every case tried ({count})."
    return Feedback(not near_miss, near_miss or right)
