"""How `check` judges a reader's answer, and what it tells the reader."""

import io
import pdb
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from exhausted_companion.views.text.exercises import check
from shared_kernel import started

SQUARES = [((2,), 4), ((3,), 9)]


def verdict(got, expected, **tolerance):
    return check(lambda: got, [((), expected)], **tolerance)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x: ..., "Your turn"),
        (lambda x: None, "Not yet: in case 1, <lambda>(2) returns None"),
        (lambda x: print(x * x), "Printing a result does not return it"),
        (lambda x: 4 if x == 2 else None, "in case 2, <lambda>(3) returns None"),
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: sys.exit(), "SystemExit"),
        (lambda: 4, "(2) stops with TypeError"),
        (lambda x: "<b>", "gives '<b>', where we expect nothing but numbers: 4"),
        (lambda x: [x * x] * 2, "gives [4, 4], where we expect one number: 4"),
        (lambda x: np.nan, "gives nan"),
        (lambda x: x + x, "Not yet: in case 2, <lambda>(3) gives 6, where we expect 9"),
        (lambda x: np.array([x * x]), "Well done"),
        (lambda x: print("a trace") or x * x, "Well done"),
    ],
)
def test_an_answer_is_judged_and_never_stops_the_notebook(answer, words):
    feedback = check(answer, SQUARES)
    assert words in repr(feedback) and bool(feedback) == (words == "Well done")
    assert "<b>" not in feedback._repr_html_()


@pytest.mark.parametrize(
    "half", [np.float32(0.5), Fraction(1, 2), Decimal("0.5"), sp.S.Half, sp.Float(0.5)]
)
def test_numbers_of_any_type_count(half):
    assert verdict(half, 0.5) and verdict((half, 2), [0.5, 2]) and not verdict(half, 0.6)


@pytest.mark.parametrize(
    "pair",
    [
        [True, False],  # a mask is a fair way to give the modes p = 1 and 0
        np.array([1 + 1e-17j, 0]),  # what an eigenvalue routine leaves
        np.ma.array([1, 0]),
        sp.Matrix([1, 0]),
        [np.array([1]), np.array([0])],
    ],
)
def test_numbers_in_any_sequence_count(pair):
    assert verdict(pair, [1, 0]) and not verdict(pair, [0, 1])


@pytest.mark.parametrize(
    ("got", "expected"),
    [
        ("4", 4),
        (b"4", 4),
        (np.str_("4"), 4),
        (["4", "9"], [4, 9]),
        (np.array(["4", "9"]), [4, 9]),
        ([Fraction(4), "9"], [4, 9]),
        (np.complex128(4 + 1j), 4),
        (np.ma.array([4, 9], mask=[False, True]), [4, 9]),
        (np.ma.masked, 0),
        ((k for k in (4, 9)), [4, 9]),
        ({4, 9}, [4, 9]),
        (sp.Symbol("x"), 4),
        ([4, [9, 9]], [4, 9]),
        ([], 0),
        (4, [4, 4]),
        (10**400, 4),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_only_looks_like_the_numbers_is_refused(got, expected):
    feedback = verdict(got, expected)
    assert not feedback and repr(feedback).startswith("Not yet")


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [(4.01, 9.01, "Nearly"), (4, 9.08, "Nearly"), (4, 9.1, "Not yet"), (4.01, 90, "Not yet")],
)
def test_nearly_means_that_every_case_is_close(first, second, start):
    feedback = check({2: first, 3: second}.get, SQUARES)
    assert not feedback and repr(feedback).startswith(start)


def test_a_wrong_amount_of_numbers_is_told_the_right_one():
    feedback = verdict([0.5, 2], np.eye(2))
    assert "gives [0.5, 2], where we expect 2 × 2 numbers: array([[1, 0], [0, 1]])." in repr(
        feedback
    )


def test_both_tolerances_are_kept():
    assert verdict(100.9, 100, rtol=0.01) and not verdict(101.1, 100, rtol=0.01)
    assert verdict(0.009, 0, atol=0.01) and not verdict(0.011, 0, atol=0.01)


@pytest.mark.parametrize(
    ("got", "expected", "gap"),
    [
        (1.000003, 1, "3e-06"),
        ([1.0000002, 2], np.array([1.0, 2.0]), "2e-07"),
        (np.arange(99) == 50, np.zeros(99), "1"),
    ],
)
def test_a_difference_too_fine_to_show_is_measured(got, expected, gap):
    assert f"is off by {gap}, " in repr(verdict(got, expected, rtol=1e-9))


def test_an_error_is_traced_to_the_last_line_of_the_readers_own():
    def helper(x):
        return np.linalg.inv([[x - x]])

    def answer(x):
        return helper(x)

    feedback, line = check(answer, SQUARES), "return np.linalg.inv([[x - x]])"
    assert f"stops at line {helper.__code__.co_firstlineno + 1} with LinAlgError" in repr(feedback)
    assert repr(feedback).endswith(line) and f"<code>{line}</code>" in feedback._repr_html_()
    assert "`" not in repr(feedback) + feedback._repr_html_()


def test_the_smallest_of_the_further_cases_that_fail_is_reported():
    further = [((row,), sum(row)) for row in ([1, 2, 3, 4, 5], [7], [4, 5, 6], [1, 2])]
    feedback = check(lambda row: sum(row[:2]), [(([],), 0)], more=lambda: further)
    assert not feedback and feedback.arguments == ([4, 5, 6],)
    assert "in every case tried (5)" in repr(check(sum, [(([],), 0)], more=lambda: further))


def test_no_further_case_is_made_for_a_blank_answer():
    assert "Your turn" in repr(check(lambda x: ..., SQUARES, more=lambda: 1 / 0))


@pytest.mark.parametrize("kind", [list, np.array])
def test_long_cases_that_begin_alike_read_differently_and_can_be_had_in_full(kind):
    rows = [kind([*range(n), last]) for n, last in [(12, 0), (12, 1), (500, 0), (500, 1), (600, 1)]]
    feedbacks = [check(lambda row: -1, [((row,), 0)]) for row in rows]
    assert len({repr(feedback) for feedback in feedbacks}) == len(rows)
    for row, feedback in zip(rows, feedbacks, strict=True):
        assert len(repr(feedback)) < 500 and (".arguments" in repr(feedback)) == (len(row) > 99)
        assert list(feedback.arguments[0]) == list(row)


def test_arguments_are_shown_exactly():
    assert "(0.1234567891, array([0.3333333333333333]))" in repr(
        check(lambda *_: 0, [((np.float64(0.1234567891), np.array([1 / 3])), 1)])
    )


@pytest.mark.parametrize(
    ("show", "stream", "first", "left_out"),
    [
        (print, "out", "".join(f"{k}\n" for k in range(20)), "9,980"),
        (lambda k: print(k, file=sys.stderr), "err", "0\n1\n", "9,980"),
        (lambda k: sys.stdout.writelines(["a\n", "b\n"]), "out", "a\nb\n" * 10, "19,980"),
        (lambda k: print(end=".", flush=True), "out", "." * 4000, "30"),  # 200 count as a line
    ],
    ids=["print", "stderr", "writelines", "one endless line"],
)
def test_a_flood_of_output_is_cut_and_counted(show, stream, first, left_out, capsys):
    assert check(lambda x: [show(k) for k in range(5000)] and x * x, SQUARES)
    shown = capsys.readouterr()
    assert getattr(shown, stream).startswith(first) and len(shown.out + shown.err) < 4100
    assert shown.out.endswith(f"… and {left_out} more lines of output, left out.\n")


def test_a_stream_that_an_answer_keeps_works_afterwards(capsys):
    kept = []
    check(lambda x: kept.append(sys.stdout) or print("\n" * 99), SQUARES)
    print("later", file=kept[0])
    assert capsys.readouterr().out.endswith("later\n")


def test_a_pause_in_pdb_is_no_endless_loop_and_its_output_is_not_cut(capsys):
    class SlowReader(io.StringIO):
        def readline(self):
            time.sleep(0.3)
            return super().readline()

    def answer(x):
        print("\n" * 99)
        pdb.Pdb(stdin=SlowReader("p x + 40\nc\n"), stdout=sys.stdout, nosigint=True).set_trace()
        return x * x

    assert check(answer, SQUARES[:1], seconds=0.5)
    assert "(Pdb) 42" in capsys.readouterr().out


def test_what_an_answer_prints_is_shown_even_if_it_then_fails(capsys):
    before = sys.stdout
    check(lambda x: print("x is", x) or 1 / 0, SQUARES)
    assert capsys.readouterr().out == "x is 2\n" and sys.stdout is before


def test_an_answer_that_changes_its_arguments_spoils_nothing():
    rows = [[1, 2], [3, 4]]
    cases = [((rows,), rows)]
    assert not check(lambda rows: rows[0].reverse() or rows, cases)
    assert rows == [[1, 2], [3, 4]] and check(lambda rows: rows, cases)


def test_no_cases_earn_no_tick():
    with pytest.raises(ValueError, match="no cases"):
        check(abs, iter([]))


def spinning(x):
    while x == 3:
        pass
    return x * x


def sleeping(x):
    while x == 3:
        time.sleep(0.001)
    return x * x


def retrying(x):
    while True:
        try:
            return spinning(x)
        except Exception:
            continue


def deaf_at_first(x):
    try:
        return spinning(x)
    except BaseException:
        return spinning(x)


@pytest.mark.parametrize("answer", [spinning, sleeping, retrying, deaf_at_first])
def test_an_endless_loop_is_stopped_and_nothing_is_left_behind(answer):
    def surroundings():
        return threading.enumerate(), sys.stdout, sys.gettrace()

    before = surroundings()
    feedback = check(answer, SQUARES, seconds=0.2)
    assert not feedback and f"in case 2, {answer.__name__}(3) is still running" in repr(feedback)
    assert " at line " in repr(feedback) and "after 0.2 seconds" in repr(feedback)
    assert surroundings() == before


def test_an_endless_loop_is_stopped_outside_the_main_thread_too():
    with ThreadPoolExecutor(1) as pool:
        assert "still running" in repr(pool.submit(check, spinning, SQUARES, seconds=0.01).result())


def test_an_answer_that_ends_just_as_its_time_does_gets_a_verdict_and_no_later_stop():
    for share in np.linspace(0.9, 1.1, 30):
        feedback = check(lambda pause: time.sleep(pause) or 1, [((share / 50,), 1)], seconds=0.02)
        assert feedback or "still running" in repr(feedback)


def test_the_readers_own_interrupt_gets_through():
    def interrupted(x):
        raise KeyboardInterrupt

    before = threading.enumerate(), sys.stdout
    with pytest.raises(KeyboardInterrupt):
        check(interrupted, SQUARES)
    assert (threading.enumerate(), sys.stdout) == before


def ask_debugger(kernel, command, **arguments):
    """Send what JupyterLab sends as its debugger is switched on or off."""
    request = {"type": "request", "seq": 1, "command": command, "arguments": arguments}
    kernel.client.control_channel.send(kernel.client.session.msg("debug_request", request))
    assert kernel.client.get_control_msg(timeout=600)["content"]["success"]


def test_in_a_kernel_displays_are_cut_and_the_debugger_lifts_the_time_limit():
    pausing = "check(lambda: [time.sleep(0.01) for _ in range(20)][0] or 1, CASES, seconds=0.01)"
    with started() as kernel:
        kernel.run("import time\nfrom exhausted_companion import check\nCASES = [((), 1)]")
        shown = kernel.run("check(lambda: len([display(0) for _ in range(99)]) / 99, CASES)")
        assert shown.split().count("0") == 20 and "79 more lines" in shown and "Well done" in shown
        assert kernel.run("display(0)").strip() == "0"
        ask_debugger(kernel, "initialize", adapterID="python3")
        ask_debugger(kernel, "attach")
        assert "Well done" in kernel.run(pausing)
        ask_debugger(kernel, "disconnect", restart=False, terminateDebuggee=False)
        assert "still running" in kernel.run(pausing)
