"""How `check` judges a reader's answer, and what it tells the reader."""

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

SQUARES = [((2,), 4), ((3,), 9)]


def verdict(got, expected, **tolerance):
    return check(lambda: got, [((), expected)], **tolerance)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x: ..., "Your turn"),
        (lambda x: None, "Your turn"),
        (lambda x: print(x * x), "prints, but returns nothing"),
        (lambda x: 4 if x == 2 else None, "in case 2, <lambda>(3) gives None"),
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

    line = f"line {helper.__code__.co_firstlineno + 1}, `return np.linalg.inv([[x - x]])`"
    assert f"stops at {line}, with LinAlgError" in repr(check(answer, SQUARES))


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
    for share in np.linspace(0.8, 1.2, 60):
        feedback = check(lambda pause: time.sleep(pause) or 1, [((share / 500,), 1)], seconds=0.002)
        assert feedback or "still running" in repr(feedback)


def test_the_readers_own_interrupt_gets_through():
    def interrupted(x):
        raise KeyboardInterrupt

    before = threading.enumerate(), sys.stdout
    with pytest.raises(KeyboardInterrupt):
        check(interrupted, SQUARES)
    assert (threading.enumerate(), sys.stdout) == before
