"""The check of a reader's answer to a coding exercise."""

import copy
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exhausted.tables import as_html
from exhausted_companion.views.text.output_limit import few_lines
from exhausted_companion.views.text.time_limit import OutOfTime, call_within

NEAR = 0.01  # an answer is nearly right if every number is within this share of ours
SHOWN = 300  # a value with more characters than this loses its middle

Case = tuple[tuple[Any, ...], Any]  # an answer's arguments, and the numbers that it should return


@dataclass(frozen=True, repr=False)
class Feedback:
    """A sentence for the reader. It is true if the answer is right.

    `arguments` are those of the case that failed, and `line` is the code at which it stopped.
    """

    right: bool
    sentence: str
    arguments: tuple[Any, ...] = field(default=(), compare=False)
    line: str = ""

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return f"{self.sentence}\n    {self.line}".rstrip()

    def _repr_html_(self) -> str:
        code = f"<pre><code>{as_html(self.line)}</code></pre>" if self.line else ""
        return f"<p>{as_html(self.sentence)}</p>{code}"


def _in_full(value: Any) -> str:
    """On one line, and exact, so that the reader can type it in again."""
    with np.printoptions(threshold=10**6, legacy="1.25", formatter={"float": "{}".format}):
        return " ".join(repr(value).split())


def _shortened(text: str) -> str:
    """Both ends and the length, in which cases that begin alike still differ."""
    if len(text) <= SHOWN:
        return text
    head, tail = text[: SHOWN // 3].rsplit(", ", 1)[0], text[-SHOWN // 3 :].split(", ", 1)[-1]
    return f"{head} … {len(text) - len(head) - len(tail):,} more characters … {tail}"


def _brief(value: Any) -> str:
    """A result, to six digits."""
    with np.printoptions(threshold=20, legacy="1.25", formatter={"float": "{:.6g}".format}):
        text = f"{value:.6g}" if isinstance(value, float) else " ".join(repr(value).split())
    return _shortened(text)


def _numbers(value: Any) -> np.ndarray:
    """Adding 0 raises for text, which NumPy would read. It does for a masked entry too."""
    entries = np.array(np.ma.array(value, object, ndmin=1).tolist(), object) + 0
    return entries.astype(complex).squeeze()


def _fault(got: Any, expected: Any, rtol: float, atol: float) -> str:
    """What is wrong with `got`, as the end of a sentence. Empty if nothing is."""
    if got is None:
        return "returns None. Does it reach a return? Printing a result does not return it."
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


def _where(error: BaseException) -> tuple[str, str]:
    """The last line that an error passed in the reader's own cell: words for it, and its code."""
    frames = traceback.extract_tb(error.__traceback__)[2:]  # without check and call_within
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return (f" at line {own[-1].lineno}", own[-1].line or "") if own else ("", "")


def _refusal(
    start: str, name: str, arguments: tuple[Any, ...], fault: str, line: str = ""
) -> Feedback:
    """Feedback that shows the call which went wrong."""
    texts = [_in_full(argument) for argument in arguments]
    sentence = f"{start} {name}({', '.join(map(_shortened, texts))}) {fault}"
    if any(len(text) > SHOWN for text in texts):
        sentence += " For the arguments in full, write .arguments after the check's last bracket."
    return Feedback(False, sentence, copy.deepcopy(arguments), line)


def _in_turn(cases: Iterable[Case], more: Callable[[], Iterable[Case]]) -> Iterator[Case]:
    """`cases`, and only then is `more` called, so that a blank answer costs no time."""
    yield from cases
    yield from sorted(more(), key=lambda case: len(_in_full(case[0])))


def check(
    answer: Callable[..., Any],
    cases: Iterable[Case],
    *,
    more: Callable[[], Iterable[Case]] = tuple,
    rtol: float = 1e-6,
    atol: float = 1e-12,
    seconds: float = 10,
) -> Feedback:
    """Try `answer` on each case, a pair of its arguments and the numbers that it should return.

    If it passes them, `more` is called for further cases, such as random ones. These are tried from
    the shortest to write to the longest, so the one that is reported is the smallest that fails.

    Each number may be off by `atol` plus `rtol` times its expected size. Numbers of any type
    count, in a list, tuple or array; text and masked entries do not. The answer gets copies of the
    arguments, and no mistake in it stops the notebook: for that, write `assert check(...)`.
    An answer that returns ... is not yet written. Only its first lines of output are shown.

    It is stopped once it has spent `seconds` on one case, though not in the middle of a call to
    compiled code, nor under a debugger.
    """
    name, count, near_miss = getattr(answer, "__name__", "answer"), 0, None
    with few_lines():
        for count, (arguments, expected) in enumerate(_in_turn(cases, more), 1):
            start = f"Not yet: in case {count},"
            try:
                got = call_within(seconds, answer, copy.deepcopy(arguments))
            except OutOfTime as error:
                place, line = _where(error)
                late = f"is still running{place} after {seconds:g} seconds, so we stopped it."
                late += " Is a loop endless, or far too long?"
                return _refusal(start, name, arguments, late, line)
            except (Exception, SystemExit) as error:
                place, line = _where(error)
                stop = f"stops{place} with {type(error).__name__}: {_shortened(str(error))}"
                return _refusal(start, name, arguments, stop, line)
            if count == 1 and got is ...:
                blank = f"Your turn: {name} returns nothing yet. Fill it in, then run this check."
                return Feedback(False, blank)
            if fault := _fault(got, expected, rtol, atol):
                if _fault(got, expected, rtol + NEAR, atol):
                    return _refusal(start, name, arguments, fault)
                if near_miss is None:
                    start = f"Nearly: every case is close, but in case {count},"
                    near_miss = _refusal(start, name, arguments, fault)
    if not count:
        raise ValueError(f"there are no cases to try {name} on")
    if near_miss is not None:
        return near_miss
    return Feedback(True, f"✓ Well done: {name} is right in every case tried ({count}).")
