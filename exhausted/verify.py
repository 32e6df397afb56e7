"""Check a result of `exhausted` in exact arithmetic: python verify.py result.json

This file stands alone, and needs only NumPy and sympy. It confirms that

1. the allocation is feasible: it keeps the budget C, the minimum rates, and 0 ≤ p ≤ 1;
2. its utility is the one stated;
3. no feasible allocation exceeds `upper_bound`.

A worker's utility is f/g, with polynomials f and g > 0 in its probe rate α and its chance p. (A
chain of one's own may have up to four chances, and p then stands for them all.) Let each worker's
α lie in an interval [low, high]; together these make a box. Take any price β ≥ 0 and any
allowances S. If every worker has

    H = (S + β(α − low))·g − f ≥ 0    for low ≤ α ≤ high and 0 ≤ p ≤ 1,

then no allocation in the box exceeds ΣS + β(C − Σlow). Where no price is good enough, the box is
cut in two. Part 1 is that proof, part 2 reads the file, and part 3 gives the verdict. These must be
trusted, and they compute only with fractions. Part 4 guesses β, S and the cuts in floats. It is
reached only through `ask`, so that a bad guess can only fail to prove.
"""

from __future__ import annotations

import sys

if __name__ == "__main__":  # Python's own status for a crash is 1, which here means "False"

    def _crashed(kind: type[BaseException], error: BaseException, _: object) -> None:
        print(f"Not proved: the verifier failed with {error!a:.200}.")
        print("It needs Python 3.11, NumPy 2.0 and sympy 1.13, or later ones.")
        sys.exit(3)

    sys.excepthook = _crashed

import argparse
import ast
import json
import keyword
import os
import re
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product
from math import ceil, comb, floor, inf, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

# Stated numbers are rounded. These are relative: to the utility or the bound, and to the budget.
SLACK, BUDGET_SLACK = Fraction(1, 10**9), Fraction(1, 10**13)
HUGE, TINY = sys.float_info.max, Fraction(1, 2**1075)  # a float holds nothing beyond these

# The limits keep the memory small, and every step between two looks at the clock short.
MAX_BYTES, MAX_WORKERS, MAX_STATES, MAX_ROWS, MAX_CONSTANTS = 2**24, 20_000, 32, 400, 120
MAX_LENGTH, MAX_FACTORS, MAX_TERMS = 200, 12, 100  # of one rate
MAX_CHANCES, MAX_DEGREE, MAX_COEFFICIENTS, MAX_DIGITS = 4, 40, 20_000, 700  # of one worker
MAX_TABLE, MAX_HELD = 2**23, 2**28  # bytes: of one table of numbers, and of those kept together
MAX_PIECES, SECONDS = 40_000, 600  # for the sign of one polynomial, and for all the work

PAPER = [  # from, to, rate, and the tasks that one such jump earns
    ["1", "2", "lam"],
    ["2", "3", "lam"],
    ["2", "1", "mu"],
    ["3", "2", "mu"],
    ["1*", "2*", "mu"],
    ["2*", "3", "mu"],
    ["2*", "1*", "lam"],
    ["3", "1*", "alpha", "1"],
    ["2", "1*", "alpha*p", "p_s"],
    ["2*", "1*", "alpha*p", "p_s"],
]

RING, ALPHA, P = sp.ring("alpha p", sp.QQ)  # polynomials with fractions as coefficients
Polynomial = Any  # an element of RING, or of the like ring for other chances
Point = tuple[Fraction, ...]  # α, then the chances
Box = list[tuple[Fraction, Fraction]]  # each worker's lowest and highest α
Tick = Callable[[str], None]  # is told what is going on ("": as before), and may end it by raising


def idle(doing: str) -> None:
    """The tick of work that has no time limit."""


class FalseResult(ValueError):
    """One of the three statements is false."""

    def __init__(self, message: str, better: list[Point] | None = None) -> None:
        super().__init__(message)
        self.better = better  # an allocation that exceeds the bound, if that is the fault


class NotAResult(ValueError):
    """The input states nothing that can be checked."""


class NotProved(ValueError):
    """A limit was met. The result may be true or false."""


class Transition(NamedTuple):
    source: str
    target: str
    rate: Any  # a sympy expression, or a Polynomial once a worker's numbers are in
    tasks: Any


class Worker(NamedTuple):
    f: Polynomial
    g: Polynomial
    min_rate: Fraction


class Problem(NamedTuple):
    chain: list[Transition]
    workers: list[Worker]
    budget: Fraction
    spare: Fraction  # what the minimum rates leave of it
    top: int  # the largest p: 1, or 0 in the paper's first problem
    notes: tuple[str, ...] = ()  # on how it was read, for the verdict


class Guess(NamedTuple):
    price: Fraction
    allowances: list[Fraction]
    rival: list[Point]  # a feasible allocation, which may be a good one
    cut: tuple[int, Fraction]  # a worker and a rate, should the box have to be cut


# PART 1, TRUSTED: THE PROOF


def fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def rational(number: Fraction) -> Any:
    """The same number, as sympy's polynomials take it."""
    return sp.QQ(number.numerator, number.denominator)


def coefficients(polynomial: Polynomial) -> np.ndarray:
    """At [i, j], the coefficient of αⁱpʲ. There is one axis for α and one for each chance."""
    table = np.zeros([max(degree, 0) + 1 for degree in polynomial.degrees()], object)
    for powers, value in polynomial.items():
        table[powers] = int(value.numerator) if value.denominator == 1 else fraction(value)
    return table


def degrees_of(polynomials: Sequence[Polynomial]) -> np.ndarray:
    """The highest power of α, and of each chance, in any of them."""
    return np.max([polynomials[0].ring.zero_monom, *{k for x in polynomials for k in x}], 0)


def whole(fractions: np.ndarray) -> np.ndarray:
    """The array times its common denominator, which keeps every sign."""
    common = lcm(*(x.denominator for x in fractions.flat))
    scaled = [x.numerator * (common // x.denominator) for x in fractions.flat]
    return np.array(scaled, object).reshape(fractions.shape)


def width(table: np.ndarray) -> int:
    """The bytes in the largest number of a table."""
    return int(max(map(abs, table.flat))).bit_length() // 8 + 1


def transformed(table: np.ndarray, matrices: Sequence[np.ndarray], tick: Tick = idle) -> np.ndarray:
    """The table with one matrix applied along each of its axes."""
    for matrix in matrices:  # each turn takes the first axis, and leaves the new one last
        flat, rows = table.reshape(len(table), -1), []
        size = len(matrix) * len(flat.T) * (width(table) + width(matrix))
        limit("a table of numbers", size, MAX_TABLE, "bytes")
        for row in matrix:
            tick("")
            rows.append(row @ flat)
        table = np.array(rows).T.reshape(*table.shape[1:], len(matrix))
    return table


def value_at(polynomial: Polynomial, point: Point, tick: Tick = idle) -> Fraction:
    """The polynomial's value. The denominators wait until the end, since reducing is slow."""
    table, rows = coefficients(polynomial), []
    for x, size in zip(map(Fraction, point), table.shape, strict=True):
        powers = [x.numerator**i * x.denominator ** (size - 1 - i) for i in range(size)]
        rows.append(np.array([powers], object))
    return Fraction(transformed(table, rows, tick).item(), prod(row[0, 0] for row in rows))


def expanded(factors: Sequence[tuple[int, int]]) -> np.ndarray:
    """The coefficients of the product of a + bx over the pairs (a, b), constant term first."""
    return reduce(np.convolve, np.array(factors, object), np.ones(1, object))


@lru_cache(16)
def to_bernstein(n: int, low: Fraction, high: Fraction) -> np.ndarray:
    """At [k, i], the k-th Bernstein coefficient of xⁱ on [low, high], in degree n, made whole.

    It is the mean product of i numbers drawn from k copies of `high` and n − k of `low`. The sum of
    those products is the coefficient of xⁱ in (1 + high·x)ᵏ(1 + low·x)ⁿ⁻ᵏ.
    """
    one, a, b = ends = whole(np.array([1, low, high], object))
    limit("a table of numbers", (n + 1) ** 2 * n * width(ends), MAX_TABLE, "bytes")
    sums = np.array([expanded([(one, b)] * k + [(one, a)] * (n - k)) for k in range(n + 1)])
    return sums * whole(np.array([Fraction(1, comb(n, i)) for i in range(n + 1)]))


def halves(B: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Bernstein coefficients on each half of the first axis, by de Casteljau's averages."""
    level = B * 2 ** (len(B) - 1)  # so that every average is whole
    left, right = np.empty_like(B), np.empty_like(B)
    for k in range(len(B)):
        left[k], right[-1 - k] = level[0], level[-1]
        level = (level[:-1] + level[1:]) // 2
    return left, right


def axis_to_halve(B: np.ndarray, least: int = 0) -> int:
    """Any axis is sound. Take the low coefficient that lies farthest out, so edges before faces,
    and halve its edge or face along the axis on which the coefficients bend most.
    """
    places = np.argwhere(least > B)
    inside = (places > 0) & (places < np.array(B.shape) - 1)
    axes = np.flatnonzero(inside[np.lexsort([~inside[:, 0], inside.sum(1)])[0]]).tolist()
    return axes[0] if len(axes) == 1 else max(axes, key=lambda k: abs(np.diff(B, 2, k)).max())


def dip(
    H: Polynomial, low: Fraction, high: Fraction, top: int, least: int = 0, tick: Tick = idle
) -> Point | None:
    """A point of [low, high] × [0, top] where H < 0, or None if it is proved that there is none.

    On a rectangle, H lies above its least Bernstein coefficient, and those at the corners are
    values of H. With least=1 it looks for H ≤ 0, since a positive whole number is at least 1.
    """
    table = whole(coefficients(H))
    sides = [(low, high)] + [(Fraction(0), Fraction(top))] * (table.ndim - 1)
    matrices = [to_bernstein(n - 1, *side) for n, side in zip(table.shape, sides, strict=True)]
    pieces = [(transformed(table, matrices, tick), sides)]
    for _ in range(MAX_PIECES):
        B, sides = pieces.pop()
        if B.min() < least:
            for corner in product((0, -1), repeat=B.ndim):
                if B[corner] < least:
                    return tuple(side[end] for side, end in zip(sides, corner, strict=True))
            tick("")
            held = (len(pieces) + 4) * B.size * (width(B) + 40)  # with Python's own bytes
            limit("the proof of one polynomial's sign", held, MAX_HELD, "bytes")
            k = axis_to_halve(B, least)
            (start, end), (left, right) = sides[k], halves(B.swapaxes(0, k))
            middle = (start + end) / 2
            for half, side in (right, (middle, end)), (left, (start, middle)):
                pieces.append((half.swapaxes(0, k), [*sides[:k], side, *sides[k + 1 :]]))
        if not pieces:
            return None
    raise NotProved(f"the sign of a polynomial is open at the limit of {MAX_PIECES:,} pieces")


def states_of(chain: list[Transition]) -> list[str]:
    return list(dict.fromkeys(state for jump in chain for state in (jump.source, jump.target)))


def determinants(rows: list[list[int]], tick: Tick) -> list[int]:
    """For n rows: the determinant of the first n − 1 columns with each further one as the last.

    This is Bareiss's elimination, in which every division is exact.
    """
    previous = 1
    while len(rows) > 1:
        k = next((k for k, row in enumerate(rows) if row[0]), None)
        if k is None:
            return [0] * (len(rows[0]) - len(rows) + 1)
        pivot, *first = (x * (-1) ** k for x in rows[k])  # moved up past k rows, the sign kept
        others, rows = rows[:k] + rows[k + 1 :], []
        for head, *rest in others:
            tick("")
            pairs = zip(rest, first, strict=True)
            rows.append([(pivot * x - head * y) // previous for x, y in pairs])
        previous = pivot
    return rows[0]


@lru_cache(MAX_DEGREE)
def from_values(n: int) -> np.ndarray:
    """The matrix that turns values at 0, 1, …, n into n! times the coefficients (Lagrange)."""
    roots = ([(-j, 1) for j in range(n + 1) if j != k] for k in range(n + 1))
    return np.array([expanded(r) * (-1) ** (n - k) * comb(n, k) for k, r in enumerate(roots)]).T


def weighted_sums(
    chain: list[Transition], values: Sequence[dict[str, Polynomial]], tick: Tick = idle
) -> list[Polynomial]:
    """Σ w·value over the states, for each of `values`, with weights w in proportion to π.

    By the Markov chain tree theorem, a state's weight is the determinant of −Q without its row and
    column. Q's rows add up to 0, so the cofactors along a row are equal. The sum is therefore the
    determinant of −Q with the values in place of the last column. Its degree is at most the sum of
    its rows' degrees, so it is fixed by its values on a grid of whole numbers of that size.
    """
    states, ring = states_of(chain), chain[0].rate.ring
    n, matrix = len(states), {state: dict.fromkeys(states, ring.zero) for state in states}
    for source, target, rate, _ in chain:
        matrix[source][source] += rate
        matrix[source][target] -= rate
    rows = [[*matrix[s].values()][:-1] + [v.get(s, ring.zero) for v in values] for s in states]
    shape = (1 + np.sum([degrees_of(row) for row in rows], 0)).tolist()
    limit("the degree", max(shape) - 1, MAX_DEGREE, "in alpha or in a chance")
    limit("the utility", prod(shape), MAX_COEFFICIENTS, "coefficients")

    # Each term of each entry, with one factor for all that makes them whole.
    places = [
        (i, j, powers) for i, row in enumerate(rows) for j, x in enumerate(row) for powers in x
    ]
    factors = whole(np.array([fraction(rows[i][j][powers]) for i, j, powers in places], object))
    sums = np.zeros((len(values), *shape), object)
    for point in np.ndindex(*shape):
        tick("")
        numbers = [[0] * len(rows[0]) for _ in range(n)]
        for (i, j, powers), factor in zip(places, factors, strict=True):
            numbers[i][j] += factor * prod(map(pow, point, powers))
        sums[(slice(None), *point)] = determinants(numbers, tick)
    tables = [transformed(own, [from_values(k - 1) for k in own.shape], tick) for own in sums]
    return [ring.from_dict(dict(np.ndenumerate(table))) for table in tables]


def earnings(chain: list[Transition]) -> dict[str, Polynomial]:
    """What each state earns in a unit of time."""
    earned = dict.fromkeys(states_of(chain), 0 * chain[0].rate)
    for jump in chain:
        earned[jump.source] += jump.rate * jump.tasks
    return earned


def without_common_alpha(polynomials: list[Polynomial]) -> list[Polynomial]:
    """Each over the highest power of α that all hold. At α = 0 a ratio is then its own limit."""
    common = min((powers[0] for x in polynomials for powers in x), default=0)
    lowered = [{(i - common, *rest): c for (i, *rest), c in x.items()} for x in polynomials]
    return list(map(polynomials[0].ring.from_dict, lowered)) if common else polynomials


def check_rates(
    chain: list[Transition], low: Fraction, high: Fraction, top: int, tick: Tick = idle
) -> None:
    if high == 0 and falls_apart(chain):  # a limit from above needs a chain just above 0
        high = 2 * TINY
    for i, (source, target, rate, _) in enumerate(chain, 1):
        if min(rate.values(), default=0) < 0 and (point := dip(rate, low, high, top, 0, tick)):
            raise NotAResult(
                f"the rate from {source!r:.40} to {target!r:.40} is negative "
                f"{at(rate, point)}; mend row {i}, or the numbers in it"
            )


def derive(
    chain: list[Transition], low: Fraction, high: Fraction, top: int, tick: Tick = idle
) -> Worker:
    """A worker's f and g, once it is proved that they mean something wherever a plan may go."""
    check_rates(chain, low, high, top, tick)
    ones = dict.fromkeys(states_of(chain), chain[0].rate.ring.one)
    f, g = without_common_alpha(weighted_sums(chain, [earnings(chain), ones], tick))
    if point := dip(g, low, high, top, 1, tick):
        moves = [jump[:2] for jump in chain if value_at(jump.rate, point, tick)]
        cure = ", or set a small min_rate if probes do" * (point[0] == 0)
        raise NotAResult(f"{at(g, point)}, {cut_off(traps(states_of(chain), moves))}{cure}")
    return Worker(f, g, low)


def total(parts: Sequence[Fraction]) -> Fraction:
    """The sum, each part rounded down by far less than TINY. An exact sum would cost n² steps."""
    largest = max(abs(part) for part in parts) or 1
    unit = 2**1200 << ceil(1 / largest).bit_length()  # finer for tiny parts
    return Fraction(sum(floor(part * unit) for part in parts), unit)


def check_feasible(problem: Problem, plan: list[Point]) -> None:
    fault = "the allocation is not feasible:"
    for i, (worker, (alpha, *chances)) in enumerate(zip(problem.workers, plan, strict=True), 1):
        if alpha < worker.min_rate:
            least = f"below its minimum rate of {float(worker.min_rate)}"
            hint = rounding(alpha, worker.min_rate)
            raise FalseResult(f"{fault} worker {i} has alpha = {float(alpha)}, {least}{hint}")
        for name, p in zip(worker.g.ring.symbols[1:], chances, strict=True):
            if not 0 <= p <= problem.top:
                outside = f"outside [0, {problem.top}]"
                raise FalseResult(f"{fault} worker {i} has {name} = {float(p)}, {outside}")
    if (spent := sum(point[0] for point in plan)) > problem.budget * (1 + BUDGET_SLACK):
        excess = f"{show(spent - problem.budget)} more than the budget {show(problem.budget)}"
        raise FalseResult(f"{fault} it spends {excess}{rounding(spent, problem.budget)}")


def within_budget(problem: Problem, plan: list[Point]) -> list[Point]:
    """The plan, with whatever it spends beyond the budget taken back."""
    pairs = [(worker.min_rate, point) for worker, point in zip(problem.workers, plan, strict=True)]
    extra = sum(point[0] - low for low, point in pairs)
    share = problem.spare / extra if extra > problem.spare else 1
    return [(low + share * (alpha - low), *chances) for low, (alpha, *chances) in pairs]


def utilities(problem: Problem, plan: list[Point], tick: Tick = idle) -> list[Fraction]:
    """Each worker's utility. What rounding spends beyond the budget is taken back first."""
    pairs = zip(problem.workers, within_budget(problem, plan), strict=True)
    return [value_at(f, point, tick) / value_at(g, point, tick) for (f, g, _), point in pairs]


def check_utility(whose: str, stated: Fraction, parts: list[Fraction]) -> None:
    if abs((found := total(parts)) - stated) > SLACK * abs(found) + TINY:
        hint = rounding(stated, found)
        raise FalseResult(f"{whose} utility is {show(found)}, not the stated {show(stated)}{hint}")


def check_rival(bound: Fraction, plan: list[Point], utility: Fraction | int) -> None:
    """One feasible allocation can show that a bound is false."""
    if utility > bound + SLACK * abs(bound):
        alpha, *chances = (show(*column) for column in zip(*plan, strict=True))
        found = f"the utility is {show(utility)} at alpha = {alpha}"
        found += f" with the chances {' and '.join(chances)}" * bool(chances)
        raise FalseResult(
            f"upper_bound is {show(bound)}, but {found}{rounding(bound, utility)}", plan
        )


def whole_box(problem: Problem) -> Box:
    return [(worker.min_rate, worker.min_rate + problem.spare) for worker in problem.workers]


def spare_in(problem: Problem, box: Box) -> Fraction:
    """What the lowest rates of a box leave of the budget."""
    pairs = zip(problem.workers, box, strict=True)
    return problem.spare - sum(low - worker.min_rate for worker, (low, _) in pairs)


def cut_in_two(workers: list[Worker], box: Box, i: int, cut: Fraction) -> list[Box]:
    """The box with worker i's rate at most `cut`, and with it at least `cut`.

    Workers who are equal in everything can swap rates, so theirs may be taken in falling order.
    """
    below, above = list(box), list(box)
    for j, (low, high) in enumerate(box):
        if j >= i and workers[j] == workers[i]:
            below[j] = low, min(high, cut)
        if j <= i and workers[j] == workers[i]:
            above[j] = max(low, cut), high
    return [below, above]


def branches(problem: Problem, box: Box, i: int, cut: Fraction) -> list[Box]:
    """The halves that hold an allocation, each without the rates that the budget rules out."""
    return [
        [(low, min(high, low + spare)) for low, high in half]
        for half in cut_in_two(problem.workers, box, i, cut)
        if (spare := spare_in(problem, half)) >= 0 and all(low <= high for low, high in half)
    ]


def ask(problem: Problem, box: Box, tick: Tick, doing: str) -> Guess:
    """Call `guess` on copies, and make of whatever it returns something that can do no harm."""

    def plain(number: Any, least: Any = -inf, most: Any = inf) -> Fraction:
        return Fraction(min(max(Fraction(float(number)), least), most))

    copies = [Worker(f.copy(), g.copy(), min_rate) for f, g, min_rate in problem.workers]
    lent = problem._replace(chain=list(problem.chain), workers=copies)
    try:
        price, allowances, rival, (i, cut) = guess(
            lent, box[:], spare_in(problem, box), tick, doing
        )
        price, i = plain(price, 0), range(len(box))[i]
        allowances, plan = [plain(S) for S, _ in zip(allowances, box, strict=True)], []
        for (_, g, least), (alpha, *chances) in zip(problem.workers, rival, strict=True):
            pairs = zip(chances, g.ring.gens[1:], strict=True)
            chances = [plain(p, 0, problem.top) for p, _ in pairs]
            plan.append((least + plain(alpha - least, 0), *chances))
        low, high = box[i]
        cut = low + plain(cut - low)
    except (NotProved, KeyboardInterrupt):
        raise
    except BaseException as error:  # even a FalseResult, or an exit with the status 0
        raise NotProved(f"the guess at a proof failed with {error!r:.100}") from None
    inside = cut if low < cut < high else (low + high) / 2
    return Guess(price, allowances, within_budget(problem, plan), (i, inside))


def dual_bound(problem: Problem, box: Box, guessed: Guess) -> Fraction:
    """ΣS + β(C − Σlow), which no allocation in the box exceeds if the guess is right."""
    return sum(guessed.allowances) + guessed.price * spare_in(problem, box)


def first_dip(
    problem: Problem, box: Box, guessed: Guess, bound: Fraction, tick: Tick = idle, doing: str = ""
) -> tuple[int, Fraction] | None:
    """None if no allocation in the box exceeds the bound, as proved. Else where to cut the box."""
    share = (bound - dual_bound(problem, box, guessed)) / len(box)  # of what is left over
    if share < 0:
        return guessed.cut
    each_worker = zip(problem.workers, box, guessed.allowances, strict=True)
    for i, ((f, g, _), (low, high), S) in enumerate(each_worker):
        tick(f"{doing}; at worker {i + 1:,} of {len(box):,}")
        alpha = g.ring.gens[0]
        H = ((alpha - rational(low)) * rational(guessed.price) + rational(S + share)) * g - f
        if dip(H, low, high, problem.top, 0, tick):  # the guess missed something, so look closer
            return i, (low + high) / 2
    return None


def check_bound(problem: Problem, bound: Fraction, tick: Tick) -> int:
    """Prove that no allocation exceeds the bound by more than the slack, and count the boxes."""
    boxes, proved = [whole_box(problem)], 0
    while boxes:
        tick(doing := f"{proved:,} boxes proved, {len(boxes):,} open")
        box = boxes.pop()
        guessed = ask(problem, box, tick, doing)
        if cut := first_dip(problem, box, guessed, bound + SLACK * abs(bound), tick, doing):
            check_rival(bound, guessed.rival, total(utilities(problem, guessed.rival, tick)))
            boxes += branches(problem, box, *cut)
        else:
            proved += 1
    return proved


def check_result(result: dict[str, Any], tick: Tick) -> str:
    """Prove the three statements of a result in format 1, and return the confirmation."""
    utility, bound = exact("utility", entry(result, "utility")), entry(result, "upper_bound")
    bound = None if bound is None else exact("upper_bound", bound)
    problem = read_problem(entry(result, "parameters"), tick)
    plan = read_plan(result, problem)

    check_feasible(problem, plan)
    try:
        check_utility("the allocation's", utility, parts := utilities(problem, plan, tick))
    except FalseResult as fault:
        # It may have been computed from floats, which give another 1 − 0.99999999 than decimals.
        try:
            problem = read_problem(result["parameters"], tick, as_floats=True)
            check_utility("the allocation's", utility, parts := utilities(problem, plan, tick))
        except (FalseResult, NotAResult):
            raise fault from None
    if "utilities" in result:
        for i, stated in enumerate(each("utility", result["utilities"], len(plan))):
            check_utility(f"worker {i + 1}'s", stated, [parts[i]])
    if bound is None:
        raise NotProved("it is feasible and has the stated utility, but its upper_bound is null")
    check_rival(bound, plan, total(parts))
    boxes = check_bound(problem, bound, tick)

    heading, in_full = problem_in_words(result["parameters"], problem, tick)
    return (
        f"Confirmed, for {heading}:\n"
        f"1. The allocation is feasible.\n2. Its utility is {show(utility)}.\n"
        f"3. No allocation exceeds {show(bound)}. Boxes in the proof: {boxes}.\n"
        f"The relative slack is {show(SLACK)} on 2 and 3, and {show(BUDGET_SLACK)} on the budget.\n"
        f"{in_full}"
    )


# PART 2, TRUSTED: READING A STRANGER'S FILE

PAPERS_NUMBERS = {"lam": (0, inf), "mu": (0, inf), "p_s": (0, 1)}  # each with its range
CURES = {  # for arithmetic that is no polynomial, by what its text holds
    r"\^": "write a power with **, as in alpha**2",
    r"\*\*\W*-": "a power cannot be negative, so write 1e-3 or 1/10**3 for 10**-3",
    r"(\b[\d.]+|\)) ?\(": "write * between factors",
    r"\w\(": "a function cannot be used, so compute its value and give that as a constant",
    ",": "write a decimal with a point, as in 0.5",
    "": "use + - *, ** with a whole number, and / by a constant other than 0",
}


def limit(what: str, size: int, most: int, unit: str) -> None:
    if size > most:
        raise NotProved(f"{what} is past the limit of {most:,} {unit}")


def entry(source: Any, key: str) -> Any:
    if not isinstance(source, dict) or key not in source:
        raise NotAResult(f"the key {key!r} is missing")
    return source[key]


def as_written(number: Any) -> Fraction:
    """A decimal's text, exactly. A float counts as the shortest decimal that gives it."""
    mantissa, _, exponent = str(number).lower().partition("e")
    size = max(len(mantissa), abs(int(exponent or 0)))
    limit(f"the number {number!s:.40}", size, MAX_DIGITS, "digits")
    return Fraction(Decimal(str(number)))


def as_stored(number: Any) -> Fraction:
    """A float is a binary fraction, and is taken as just that. So is a decimal that names a float,
    as one of up to 17 digits does, zeros at its end apart. Any other is taken as it is written.
    """
    if isinstance(number, Decimal):
        is_short = not any(number.as_tuple().digits[17:])
        is_float = is_short and abs(float(number)) >= sys.float_info.min
        return Fraction(float(number)) if is_float else as_written(number)
    return Fraction(number)


def column(key: str, value: Any, n: int, least: float = -inf, most: float = inf) -> list[Any]:
    """One number for all n workers, or a list with one for each, checked and left as given."""
    if isinstance(value, list) and len(value) != n:
        raise NotAResult(f"{key} has {len(value)} values for {n} workers")
    for x in value if isinstance(value, list) else [value]:
        if type(x) not in (int, float, Decimal) or not -HUGE <= x <= HUGE:
            raise NotAResult(f"{key} must be a finite number; got {x!r:.40}")
        if not least <= x <= most:
            raise NotAResult(f"{key} must lie between {least} and {most}; got {x!s:.40}")
    return value if isinstance(value, list) else [value] * n


def each(key: str, value: Any, n: int, *span: float) -> list[Fraction]:
    """The same, as fractions."""
    return list(map(as_stored, column(key, value, n, *span)))


def exact(key: str, value: Any, least: float = -inf, most: float = inf) -> Fraction:
    """One number, checked, as a fraction."""
    return each(key, [value], 1, least, most)[0]


def expression(text: str, names: Collection[str], chances: Sequence[str] = ("p",)) -> sp.Expr:
    """Arithmetic on α, the chances and `names`. The text is parsed, and never evaluated."""
    chosen, known = ["alpha", *chances], ["alpha", *chances, *names]

    def read(node: ast.expr) -> tuple[sp.Expr, int]:
        """A node's value, and the most factors in a term, which bounds its degree and size."""
        # Python's parser rounds a decimal and folds ℓ into l, so both are read from the text.
        typed = text.encode()[node.col_offset : node.end_col_offset].decode()
        if isinstance(node, ast.Name):
            if (name := typed if typed in known else node.id) not in known:
                cure = (
                    f"use one of {', '.join(known):.200}, or add it to the constants or the chances"
                )
                raise NotAResult(f"unknown name {typed!r}; {cure}")
            return sp.Symbol(name), 1
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            return sp.Rational(as_written(typed) if type(node.value) is float else node.value), 1
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.UAdd | ast.USub):
            x, m = read(node.operand)
            return -x if isinstance(node.op, ast.USub) else x, m
        if isinstance(node, ast.BinOp):
            (x, m), (y, n) = read(node.left), read(node.right)
            if isinstance(node.op, ast.Add | ast.Sub):
                return x - y if isinstance(node.op, ast.Sub) else x + y, max(m, n)
            if isinstance(node.op, ast.Mult | ast.Div):
                limit("a term", m + n, MAX_FACTORS, "factors")
                if isinstance(node.op, ast.Mult):
                    return x * y, m + n
                if y != 0 and not y.has(*map(sp.Symbol, chosen)):
                    return x / y, m + n
            if isinstance(node.op, ast.Pow) and type(getattr(node.right, "value", None)) is int:
                limit("a term", m * int(y), MAX_FACTORS, "factors")
                return x**y, max(m * int(y), 1)
        cure = next(cure for sign, cure in CURES.items() if re.search(sign, typed))
        raise NotAResult(f"{typed!r} is no polynomial in {' and '.join(chosen)}; {cure}")

    limit("its text", len(text), MAX_LENGTH, "characters")
    text = " ".join(re.sub(r"#[^\r\n]*", "", text).split())  # a comment ends with its line
    try:
        tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, MemoryError):
        cure = "write * between factors, and close every bracket"
        for sign in re.findall(r"[^\w -~]", text):
            cure = f"{sign!r} is no sign of Python, so use the keyboard's + - * /"
        for word in filter(keyword.iskeyword, re.findall(r"\w+", text)):
            cure = f"{word!r} is a word of Python, so choose another name, as lam for lambda"
        raise NotAResult(f"{text!r} cannot be read as arithmetic; {cure}") from None
    return read(tree.body)[0]


def read_chain(
    rows: Any, names: Collection[str], chances: Sequence[str] = ("p",), tick: Tick = idle
) -> list[Transition]:
    form = "[from, to, rate] or [from, to, rate, tasks], in text"
    if not isinstance(rows, list) or not rows:
        raise NotAResult(f"transitions must be a list of {form}")
    limit("transitions", len(rows), MAX_ROWS, "rows")
    chain = []
    for i, row in enumerate(rows, 1):
        tick("")
        try:
            if not isinstance(row, list) or list(map(type, row)) not in ([str] * 3, [str] * 4):
                raise NotAResult(f"it must be {form}")
            rate, tasks = (expression(text, names, chances) for text in [*row, "0"][2:4])
        except (NotAResult, NotProved) as error:
            raise type(error)(f"in row {i} of transitions, {row!r:.60}: {error}") from None
        chain.append(Transition(row[0], row[1], rate, tasks))
    limit("transitions", len(states_of(chain)), MAX_STATES, "states")
    return chain


def digits(polynomials: Collection[Polynomial]) -> int:
    """The length of the longest coefficient, over a denominator that is common to all."""
    common, longest = 1, 1
    for c in (c for polynomial in polynomials for c in polynomial.values()):
        common, longest = (
            lcm(common, c.denominator),
            max(longest, abs(c.numerator) // c.denominator),
        )
        if common.bit_length() > 4 * MAX_FACTORS * MAX_DIGITS:
            break  # it is past every limit already
    return int(common * longest).bit_length() * 3 // 10


def evaluate(part: sp.Expr, values: dict[str, Polynomial], ring: Any, tick: Tick) -> Polynomial:
    """A sum, product or power, with `values` put in for its names."""
    if part.is_Atom:
        return values[part.name] if part.is_Symbol else ring.ground_new(sp.QQ(part.p, part.q))
    if part.is_Pow:
        if not (base := evaluate(part.base, values, ring, tick)) and part.exp < 0:
            raise NotAResult(f"{part} divides by 0")
        result, *others = [base if part.exp > 0 else ring.ground_new(1 / base.LC)] * abs(part.exp.p)
    else:
        result, *others = (evaluate(inner, values, ring, tick) for inner in part.args)
    for other in others:
        tick("")
        result = result + other if part.is_Add else result * other
        limit("a rate", len(result), MAX_TERMS, "terms")
        limit("a number within a rate", digits([result]), 4 * MAX_DIGITS, "digits")
    return result


def with_numbers(
    chain: list[Transition], own: dict[str, Any], ring: Any = RING, tick: Tick = idle
) -> list[Transition]:
    """One worker's chain, in which every rate and all tasks are Polynomials."""
    values = {symbol.name: x for symbol, x in zip(ring.symbols, ring.gens, strict=True)}
    values |= {name: ring.ground_new(rational(Fraction(x))) for name, x in own.items()}
    parts = dict.fromkeys(part for jump in chain for part in jump[2:])
    found = {part: evaluate(part, values, ring, tick) for part in parts}
    limit("the size of the numbers", digits(found.values()), MAX_DIGITS, "digits")
    return [Transition(a, b, found[rate], found[tasks]) for a, b, rate, tasks in chain]


@lru_cache(16)
def ring_of(*chances: str) -> Any:
    return sp.ring([sp.Symbol(name) for name in ("alpha", *chances)], sp.QQ)[0]


def names_in(chain: list[Transition]) -> set[str]:
    return {symbol.name for jump in chain for part in jump[2:] for symbol in part.free_symbols}


def read_names(parameters: Any, tick: Tick = idle) -> tuple[list[str], dict[str, list[Any]], int]:
    """A problem's chances, its numbers with a value for each worker, and the number of workers."""
    if not isinstance(parameters, dict) or "transitions" not in parameters:
        entry(parameters, "lam"), entry(parameters, "mu")
    chances, constants = parameters.get("chances", ["p"]), parameters.get("constants", {})
    if not isinstance(constants, dict):
        raise NotAResult("constants must map names to numbers")
    if not isinstance(chances, list):
        raise NotAResult("chances must be a list of names")
    limit("constants", len(constants), MAX_CONSTANTS, "names")
    limit("chances", len(chances), MAX_CHANCES, "names")
    given = {name: parameters[name] for name in PAPERS_NUMBERS if name in parameters}
    taken = ["alpha", *given]
    for kind, name in [*product(["chances"], chances), *product(["constants"], constants)]:
        if name in taken or not isinstance(name, str) or not name.isidentifier():
            cure = "it is taken" if name in taken else "use letters, digits and _"
            raise NotAResult(f"{name!r:.40} cannot be the name of one of the {kind}: {cure}")
        taken.append(name)

    if "lam" in given and not (isinstance(given["lam"], list) and given["lam"]):
        raise NotAResult("lam must be a list with a value for each worker")
    lists = [*given.values(), parameters.get("min_rate"), *constants.values()]
    n = next((len(value) for value in lists if isinstance(value, list) and value), 1)
    limit("the problem", n, MAX_WORKERS, "workers")
    columns = {name: column(name, x, n, *PAPERS_NUMBERS[name]) for name, x in given.items()}
    for name, value in constants.items():
        tick("")
        columns[name] = column(f"{name:.40} in constants", value, n)
    if "lam" in given and "p_s" not in taken:
        columns["p_s"] = [0] * n
    return chances, columns, n


def read_worker(
    chain: list[Transition],
    own: dict[str, Any],
    ring: Any,
    span: tuple[Fraction, Fraction, int],
    tick: Tick = idle,
    as_floats: bool = False,
) -> tuple[list[Transition], bool]:
    """A worker's chain, with no negative rate in `span`, and whether it was read in decimals.

    As decimals 1 − 0.8 − 0.2 is 0, and as floats it is negative. But numbers that a program
    computed, such as 1 − 0.7 = 0.30000000000000004, may fit together only as floats.
    """
    for reading in [as_stored] if as_floats else [as_written, as_stored]:
        found = with_numbers(chain, {name: reading(x) for name, x in own.items()}, ring, tick)
        try:
            check_rates(found, *span, tick)
            return found, reading is as_written
        except NotAResult as error:
            fault = error
    raise fault


def read_problem(parameters: Any, tick: Tick = idle, as_floats: bool = False) -> Problem:
    """The problem that a result's `parameters` state."""
    chances, columns, n = read_names(parameters, tick)
    chain = read_chain(parameters.get("transitions", PAPER), columns, chances, tick)
    top = int("p_s" in parameters or "transitions" in parameters)  # the first problem has neither
    budget = exact("C", entry(parameters, "C"), 0)
    minimums = each("min_rate", parameters.get("min_rate", 0), n, 0)
    spare = max(budget - sum(minimums), Fraction(0))  # three floats 0.1 pass the float 0.3

    used, workers, in_binary, in_limit = names_in(chain) & set(columns), [], [], []
    shape, held = np.ones(1 + len(chances), int), 0
    for i, low in enumerate(minimums):
        tick(f"deriving the utility of worker {i + 1:,} of {n:,}")
        numbers, span = {name: columns[name][i] for name in used}, (low, low + spare, top)
        try:
            own, in_decimals = read_worker(chain, numbers, ring_of(*chances), span, tick, as_floats)
            workers.append(derive(own, *span, tick))
        except (NotAResult, NotProved) as error:
            raise type(error)(f"in transitions, for worker {i + 1}: {error}") from None
        in_binary += [i + 1] * (not in_decimals)
        in_limit += [i + 1] * (low == 0 and falls_apart(own))
        for table in map(coefficients, workers[-1][:2]):  # with the bytes that Python and sympy add
            shape, held = np.maximum(shape, table.shape), held + table.size * (width(table) + 200)
        limit("the workers' polynomials", max(held, 16 * n * shape.prod()), MAX_HELD, "bytes")

    fault = "give another utility" if as_floats else "make a rate negative"
    notes = {
        "At alpha = 0 the chain falls apart, so the utility is its limit from above": in_limit,
        f"Numbers are read as binary floats, since as decimals they {fault}": in_binary,
    }
    said = tuple(f"{note}, for worker {show(*who)}." for note, who in notes.items() if who)
    return Problem(chain, workers, budget, spare, top, said)


def read_plan(result: dict[str, Any], problem: Problem) -> list[Point]:
    """Each worker's α and chances. Those other than p stand under the key `chances`."""
    columns, names = [], list(map(str, problem.workers[0].g.ring.symbols))
    stated = result.get("chances")
    if stray := set(stated if isinstance(stated, dict) else ()) - (set(names) - {"alpha", "p"}):
        raise NotAResult(f"{min(map(repr, stray)):.40} does not belong under the key 'chances'")
    for name in names:
        holder = result if name in ("alpha", "p") else entry(result, "chances")
        columns.append(each(name, entry(holder, name), len(problem.workers)))
    return list(zip(*columns, strict=True))


def is_from_solve(result: Any) -> bool:
    return isinstance(result, dict) and "parameters" not in result and "workers" in result


def in_format_1(result: Any) -> dict[str, Any]:
    """A result.json as it is, and what `exhausted solve --format json` prints in that layout."""
    if is_from_solve(result):
        rows = result["workers"] if isinstance(result["workers"], list) else []
        keys = "lam", "mu", "p_s", "alpha", "p", "utility"
        lam, mu, p_s, alpha, p, own = ([entry(row, key) for row in rows] for key in keys)
        (budget,) = column("budget", [entry(result, "budget")], 1, 0)
        parameters = {"lam": lam, "mu": mu, "C": budget, "min_rate": entry(result, "min_rate")}
        if entry(result, "method") != "water_fill":
            parameters["p_s"] = p_s
        return result | {"parameters": parameters, "alpha": alpha, "p": p, "utilities": own}
    if entry(result, "format") != 1:
        raise NotAResult(f"format must be 1; got {result['format']!r:.40}")
    names, alpha = result.get("names"), entry(result, "alpha")
    if isinstance(names, list) and isinstance(alpha, list) and len(names) != len(alpha):
        raise NotAResult(f"names has {len(names)} values, and alpha has {len(alpha)}")
    return result


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. If a key stood twice, a person might read one value and we the other."""
    if len(found := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r:.40} stands twice")
    return found


def with_all_digits(text: str) -> float | Decimal:
    """A JSON number as a float, if that gives the same text back."""
    return number if repr(number := float(text)) == text else Decimal(text)


def load(path: Path) -> Any:
    """The JSON in a file, or on standard input if the path is -."""
    try:
        with open(
            sys.stdin.fileno() if path == STDIN else path, "rb", closefd=path != STDIN
        ) as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return json.loads(data, object_pairs_hook=without_repeats, parse_float=with_all_digits)
    except (OSError, ValueError, ArithmeticError, RecursionError) as error:
        raise NotAResult(f"cannot read {str(path)!r} as JSON: {error}") from None
    raise NotProved(f"the file is past the limit of {MAX_BYTES:,} bytes")


# PART 3, TRUSTED: THE VERDICT

STDIN, SHOWN = Path("-"), 20  # more numbers than that are given in brief
VERDICTS = {
    FalseResult: ("False", 1),
    NotAResult: ("Not a result", 2),
    NotProved: ("Not proved", 3),
}


def verify(result: Any, seconds: float = SECONDS, progress: Tick | None = None) -> str:
    """Confirm a result, given as the contents of its JSON file, and say what was confirmed.

    Otherwise raise FalseResult, NotAResult or NotProved. `progress` gets a line every few seconds.
    """
    tick, unused = stopwatch(seconds, progress), not_used(result)
    try:
        return check_result(in_format_1(result), tick) + f"\n{unused}." * bool(unused)
    except (FalseResult, NotAResult, NotProved) as error:
        error.args = (f"{error}. {unused}" if unused else str(error),)
        raise


def not_used(result: Any) -> str:
    """Name every key that the proof does not read, unless it is known to state no problem."""

    def others(source: Any, known: str, prefix: str = "") -> list[str]:
        keys, harmless = source if isinstance(source, dict) else (), set(known.split())
        return [f"{prefix}{key!s:.40}" for key in keys if key not in harmless]

    def get(source: Any, key: str) -> Any:
        return source.get(key) if isinstance(source, dict) else None

    known = "format utility upper_bound method converged price names versions files"
    if is_from_solve(result):
        keys = others(result, f"{known} budget min_rate workers")
        for row in result["workers"][:MAX_WORKERS] if isinstance(result["workers"], list) else ():
            keys += others(row, "name lam mu p_s alpha p utility", "workers.")
    else:
        parameters = get(result, "parameters")
        fixed = get(get(parameters, "constants"), "p")  # then the plan's own p is not read
        known += " p" * (fixed is None or fixed == get(result, "p"))
        known += " chances" * isinstance(get(result, "chances"), dict)
        keys = others(result, f"{known} alpha utilities parameters")
        known = "lam mu p_s C min_rate transitions constants chances rho workers_file output_dir"
        keys += others(parameters, known, "parameters.")
    keys = list(dict.fromkeys(keys))
    listed = ", ".join(map(repr, keys[:SHOWN])) + ", ..." * (len(keys) > SHOWN)
    return f"Not used, so no part of the problem that was checked: {listed}" * bool(keys)


def problem_in_words(parameters: dict[str, Any], problem: Problem, tick: Tick) -> tuple[str, str]:
    """All that the proof depends on: what fits in a heading, and the rest."""
    chances, columns, n = read_names(parameters, tick)
    rows, used = parameters.get("transitions", PAPER), names_in(problem.chain)
    least = column("min_rate", parameters.get("min_rate", 0), n)
    whose = "the paper's" if rows == PAPER else "its own"
    heading = f"{whose} chain with n = {n}, C = {in_brief([parameters['C']])}"
    heading += f", min_rate = {in_brief(least)}" * any(least)
    if listed := ", ".join(chances):
        heading += f" and 0 <= {listed} <= 1" if problem.top else f" and {listed} = 0 alone"
    else:
        heading += " and only the rates to choose"

    lines = ["The workers:"]
    for name, values in columns.items():
        tick("")
        lines.append(f"  {name} = {in_brief(values)}" + ", which no row uses" * (name not in used))
    if rows != PAPER:
        lines += ["The chain, as [from, to, rate, tasks]:", *(f"  {row!r}" for row in rows)]
    return heading, "\n".join([*lines, *problem.notes])


def in_brief(values: list[Any]) -> str:
    """A number for each worker, with all the digits that the file gives."""
    if len(values) > SHOWN and min(values) < max(values):
        ends = f"from {in_brief([min(values)])} to {in_brief([max(values)])}"
        return f"{ends} (mean {sum(float(x) / len(values) for x in values):.12g})"
    texts = [str(x).removesuffix(".0") for x in values]
    return texts[0] if min(values) == max(values) else f"({', '.join(texts)})"


def show(*numbers: Fraction | int) -> str:
    """One number or several, to twelve digits."""
    shown = [f"{float(x):.12g}" if -HUGE <= x <= HUGE else "huge" for x in numbers[:SHOWN]]
    more = ["..."] * (len(numbers) > SHOWN)
    return shown[0] if len(shown) == 1 else f"({', '.join(shown + more)})"


def at(polynomial: Polynomial, point: Point) -> str:
    names = ", ".join(map(str, polynomial.ring.symbols))
    return f"at {names if len(point) == 1 else f'({names})'} = {show(*point)}"


def rounding(stated: Any, right: Any) -> str:
    """A hint, if a miss is no more than rounding to some eight decimals or digits would cause."""
    is_small = 10**7 * abs(stated - right) <= max(abs(right), 1)
    return ". So small a miss may come from rounding: write all 17 digits of each number" * is_small


def traps(states: list[str], moves: list[tuple[str, str]]) -> list[list[str]]:
    """The smallest groups of states that no move leaves."""
    reach = {state: {state} for state in states}
    for source, target in list(dict.fromkeys(moves)) * len(states):
        reach[source] |= reach[target]
    closed = [group for group in reach.values() if all(reach[state] == group for state in group)]
    return [list(group) for group in sorted({tuple(sorted(group)) for group in closed})]


def cut_off(groups: list[list[str]]) -> str:
    listed = " and ".join(f"{group!r:.80}" for group in groups[:3]) + " and more" * len(groups[3:4])
    return f"{listed} are cut off from each other; add a jump that joins them"


def falls_apart(chain: list[Transition]) -> bool:
    """Whether the jumps that are left at α = 0 have several traps."""
    moves = [jump[:2] for jump in chain if any(powers[0] == 0 for powers in jump.rate)]
    return len(traps(states_of(chain), moves)) > 1


def stopwatch(seconds: float, progress: Tick | None) -> Tick:
    start = told = time.monotonic()
    latest = "reading the problem"

    def tick(doing: str) -> None:
        nonlocal told, latest
        latest = doing or latest
        if not (now := time.monotonic()) - start < seconds:
            raise NotProved(f"it met the time limit of {seconds:g} s ({latest})")
        if progress and now - told > 3:
            told = now
            progress(f"{now - start:.0f} s: {latest}")

    return tick


def say(text: str, stream: Any) -> None:
    """Print in ASCII, where no two names look alike. A closed pipe does not change the status."""
    if stream is None:  # it was closed before Python started
        return
    try:
        stream.write(f"{text}\n".encode("ascii", "backslashreplace").decode())
        stream.flush()
    except OSError:  # Python would flush again at its exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def judge(path: Path, seconds: float) -> tuple[str, int]:
    """The verdict on a file, and its exit status."""
    try:
        return verify(load(path), seconds, lambda line: say(line, sys.stderr)), 0
    except (FalseResult, NotAResult, NotProved) as error:
        word, status = next(VERDICTS[kind] for kind in VERDICTS if isinstance(error, kind))
        return f"{word}: {error}.", status
    except KeyboardInterrupt:
        return "Not proved: interrupted.", 130
    except Exception as error:
        return f"Not proved: the verifier failed with {error!r:.200}.", 3


def report(path: Path | Sequence[Path], seconds: float = SECONDS) -> int:
    """Print the verdict on each file. The status is 1 if any is false, and else the highest."""
    paths, statuses = [path] if isinstance(path, Path) else path, [0]
    for own in paths:
        verdict, status = judge(own, seconds)
        say(verdict if len(paths) == 1 else f"{str(own)!r}\n{verdict}\n", sys.stdout)
        if status == 130:
            return status
        statuses.append(status)
    return 1 if 1 in statuses else max(statuses)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check results in exact arithmetic.")
    files = "a result.json, or the JSON of `exhausted solve`; - reads standard input"
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help=files)
    parser.add_argument("--time-limit", type=float, default=SECONDS, metavar="SECONDS")
    options = parser.parse_args()
    return report(options.files, options.time_limit)


# PART 4, NOT TRUSTED: GUESSES IN FLOATS
#
# Sample each worker's utility at many rates, each with its best chances. Find the price at which
# the sampled rates of most surplus fit the budget. Sample closer round those rates, and repeat.

EVERYWHERE = np.r_[np.linspace(0, 1, 24), np.geomspace(1e-9, 0.9, 40)]  # shares of an interval
NEAR_ITS_SCALE = np.geomspace(1.1e-5, 0.95e5, 32)  # multiples of the rate at which a utility bends
GAPS = 6  # between a worker's samples: so many are divided in each round
# The rounds, and the parts into which each divides a gap. For few workers NumPy's cost lies in its
# calls, and for many in its memory. Either way a gap ends up some ten million times narrower.
FEW_WORKERS, FEW_ROUNDS, MANY_ROUNDS = 30, (7, 16), (13, 4)
NEAR_AN_END = np.geomspace(1e-15, 0.02, 13)  # where probes are many, the best p can be tiny
CHANCES = np.sort(np.r_[np.linspace(0, 1, 17), NEAR_AN_END, 1 - NEAR_AN_END])
ZOOMS, FINER = 6, np.linspace(0, 1, 17)[:, None]  # each narrows a best chance eight times
SWEEPS = 12  # over the chances, one at a time, if there are several
NOISE, WORST = 1e-14, -1e300  # rounding's share of a utility, and what stands for no number
BATCH = 2**20  # floats that are worked on at once


def in_floats(
    workers: list[Worker], box: Box, bernstein: bool = False, tick: Tick = idle
) -> np.ndarray:
    """The coefficients of each f and g, with its interval mapped to [0, 1], and none above 1.

    With `bernstein` they are those of pʲ(1 − p)ⁿ⁻ʲ, which do not cancel at p = 1, and not of pʲ.
    """
    shape = (degrees_of([x for worker in workers for x in worker[:2]]) + 1).tolist()
    in_p = [
        np.array([expanded([(0, 1)] * j + [(1, int(bernstein))] * (n - 1 - j)) for j in range(n)]).T
        for n in shape[1:]
    ]
    tables = np.zeros((2, *shape, len(workers)))
    for k, (worker, (low, high)) in enumerate(zip(workers, box, strict=True)):
        one, start, step = whole(np.array([1, low, high - low], object))
        n = shape[0]
        in_alpha = [expanded([(start, step)] * i + [(one, 0)] * (n - 1 - i)) for i in range(n)]
        both = np.zeros((2, *shape), object)
        for table, own in zip(both, map(coefficients, worker[:2]), strict=True):
            table[tuple(map(slice, own.shape))] = own
        both = transformed(both, [np.eye(2, dtype=object), np.array(in_alpha).T, *in_p], tick)
        tables[..., k] = both / abs(both).max()
    return tables


def horner(table: np.ndarray, x: Any, y: Any) -> np.ndarray:
    """Σ table[i]·xⁱyⁿ⁻ⁱ over the first axis."""
    value, power = table[-1] + 0 * x, 1
    for row in table[-2::-1]:
        power = power * y
        value = value * x + row * power
    return value


def best_on_line(line: np.ndarray, top: int, bernstein: bool) -> tuple[np.ndarray, np.ndarray]:
    """The best utility and chance in each column, where line[j] holds coefficients of f and g."""

    def utility(p: np.ndarray, columns: Any) -> np.ndarray:
        f, g = horner(line[:, :, None, columns], p, 1 - bernstein * p)
        return np.where(np.isfinite(ratio := f / g), ratio, WORST)

    grid = top * (CHANCES if len(line) > 2 else np.array([0.0, 1.0]))  # a line peaks at an end
    values = utility(grid[:, None], slice(None))
    near_best = values >= values.max(0) - NOISE * abs(values.max(0))
    k = np.where(near_best[0], 0, np.where(near_best[-1], len(grid) - 1, values.argmax(0)))
    best, p = values[k, np.arange(len(k))], grid[k]
    if len(inner := np.flatnonzero((k > 0) & (k < len(grid) - 1))):
        low, high, columns = grid[k[inner] - 1], grid[k[inner] + 1], np.arange(len(inner))
        for _ in range(ZOOMS):
            values = utility(finer := low + (high - low) * FINER, inner)
            j = values[1:-1].argmax(0) + 1
            low, high = finer[j - 1, columns], finer[j + 1, columns]
        best[inner], p[inner] = values[j, columns], finer[j, columns]
    return best, p


def best_chances(table: np.ndarray, top: int, bernstein: bool, tick: Tick) -> np.ndarray:
    """The best utility and chances in each column: one chance at a time, from every corner."""
    count, columns = table.ndim - 2, table.shape[-1]
    if count == 0:
        return np.where(np.isfinite(ratio := table[:1] / table[1:]), ratio, WORST)
    starts: list[Any] = [(0, *rest) for rest in product((0, top), repeat=count - 1)]
    if count > 1 and max(table.shape[:count]) > 2:  # p·q·(1 − q) is flat along p at every corner
        starts.append([top / 2] * count)
    table, p = np.tile(table, len(starts)), np.array(starts, float).T.repeat(columns, 1)
    before = None
    for _ in range(SWEEPS if count > 1 else 1):
        for k in range(count):
            tick("")
            line = np.moveaxis(table, k, count - 1)
            for other in np.delete(p, k, 0):
                line = horner(line, other, 1 - bernstein * other)
            best, p[k] = best_on_line(line, top, bernstein)
        if before is not None and (best <= before + NOISE * abs(best)).all():
            break
        before = best
    winner = best.reshape(-1, columns).argmax(0) * columns + np.arange(columns)
    return np.vstack([best, p])[:, winner]


def at_best_p(
    tables: np.ndarray, places: np.ndarray, top: int, bernstein: bool = False, tick: Tick = idle
) -> np.ndarray:
    """The best utility, and the chances that give it, at each worker's places for `in_floats`."""
    owner, flat, found = np.indices(places.shape)[0].ravel(), places.ravel(), []
    step = BATCH // ((tables[..., 0].size + 4 * len(CHANCES)) * 2 ** (tables.ndim - 3)) + 1
    for start in range(0, len(flat), step):
        x, own = flat[start : start + step], tables[..., owner[start : start + step]]
        in_p = horner(np.moveaxis(own, 0, -2), x / (1 + x), 1 / (1 + x))  # which cannot overflow
        found.append(best_chances(in_p, top, bernstein, tick))
    return np.hstack(found).reshape(-1, *places.shape)


def clearing(
    extra: np.ndarray, utility: np.ndarray, spare: float, tick: Tick = idle
) -> tuple[float, Any, Any]:
    """The lowest price at which demand fits `spare`; the demands there, and just below it."""
    rows = np.arange(len(extra))

    def demands(bits: int) -> np.ndarray:  # floats are in the order of their bits
        tick("")
        return extra[rows, (utility - np.int64(bits).view(float) * extra).argmax(1)]

    cheap, dear = -1, np.float64(-WORST).view(np.int64).item()
    while dear - cheap > 1:
        middle = (cheap + dear) // 2
        cheap, dear = (cheap, middle) if demands(middle).sum() <= spare else (middle, dear)
    return np.int64(dear).view(float), demands(dear), demands(max(cheap, 0))


def most_promising(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """In each row, the gaps in which y may rise highest, to judge by how it bends at their ends."""
    bends = np.nan_to_num(abs(np.diff(np.diff(y) / np.diff(x))))
    bends = np.hstack([bends[:, :1], bends, bends[:, -1:]])
    rise = np.diff(x) * (bends[:, :-1] + bends[:, 1:]) / 4  # as high as two tangents could meet
    return (np.maximum(y[:, :-1], y[:, 1:]) + rise).argpartition(-GAPS)[:, -GAPS:]


def scale_of(worker: Worker, most: Fraction) -> Fraction:
    """A rate at which the first and last powers of α weigh the same, but no more than `most`."""
    for polynomial in worker.g, worker.f:
        bits = {
            powers[0]: int(c.numerator).bit_length() for powers, c in sorted(polynomial.items())
        }
        if len(bits) > 1:
            first, last = min(bits), max(bits)
            return min(Fraction(2) ** ((bits[first] - bits[last]) // (last - first)), most)
    return most


@np.errstate(all="ignore")
def guess(problem: Problem, box: Box, spare: Fraction, tick: Tick, doing: str) -> tuple[Any, ...]:
    """A price, the allowances, a good allocation, and the worker and the rate at which to cut."""
    pairs = zip(problem.workers, box, strict=True)
    units = [(low, low + scale_of(worker, high - low)) for worker, (low, high) in pairs]
    tables, rows = in_floats(problem.workers, units, True, tick), np.arange(len(box))[:, None]
    widths, scales = (np.array([[float(b - a)] for a, b in own]) for own in (box, units))

    def best_at(extra: np.ndarray) -> np.ndarray:  # `extra` is a rate above the box's lowest
        return at_best_p(tables, np.nan_to_num(extra / scales), problem.top, True, tick)

    rounds, parts = FEW_ROUNDS if len(box) <= FEW_WORKERS else MANY_ROUNDS
    reach = np.minimum(scales, widths / 1e5)  # so that NEAR_ITS_SCALE stays within the interval
    new = np.hstack([widths * EVERYWHERE, reach * NEAR_ITS_SCALE])
    extra = utility = np.empty((len(box), 0))
    for _ in range(rounds):
        tick(doing)
        order = (extra := np.hstack([extra, new])).argsort(1)
        extra, utility = extra[rows, order], np.hstack([utility, best_at(new)[0]])[rows, order]
        price, fewer, more = clearing(extra, utility, float(spare), tick)
        surplus = utility - price * extra
        gaps = most_promising(extra, surplus)
        new = np.hstack(
            list(np.linspace(extra[rows, gaps], extra[rows, gaps + 1], parts + 1)[1:-1])
        )

    # Of those whose demand jumps most, within a hundredth, cut the middle one. Cut near the rate
    # that spends the budget, but a fifth of the jump from its ends, so that both halves shrink.
    jumps, unspent = np.maximum(more - fewer, 0), float(spare) - fewer.sum()
    jumping = np.flatnonzero(jumps >= 0.99 * jumps.max())
    i = int(jumping[len(jumping) // 2])
    cut = fewer[i] + jumps[i] * np.clip(np.nan_to_num(unspent / jumps.sum()), 0.2, 0.8)

    taken = fewer + np.clip(unspent - (jumps.cumsum() - jumps), 0, jumps)
    rates = [low + Fraction(x) for (low, _), x in zip(box, taken, strict=True)]
    rival = list(zip(rates, *best_at(taken[:, None])[1:, :, 0], strict=True))
    return price, list(surplus.max(1)), rival, (i, box[i][0] + Fraction(cut))


# NO PART OF A VERDICT: FOR FORMULAS IN SYMBOLS, AND FOR PROGRAMS THAT CALL THESE NAMES

guess_along_p = axis_to_halve


def weighted(chain: list[Transition], values: dict[str, Any], ring: Any = RING) -> Polynomial:
    """One of the `weighted_sums`, in a ring with any symbols. With numbers it is the slower."""
    states = states_of(chain)
    Q = [[ring.zero for _ in states] for _ in states]
    for jump in chain:
        i, j = states.index(jump.source), states.index(jump.target)
        Q[i][j] += jump.rate
        Q[i][i] -= jump.rate
    for state, row in zip(states, Q, strict=True):
        row[0] = -ring(values.get(state, 0))
    matrix = DomainMatrix(Q, (len(Q), len(Q)), ring.to_domain()).to_sparse()
    return matrix.charpoly_berk()[-1]  # det(−matrix), found with no division


if __name__ == "__main__":
    sys.exit(main())
