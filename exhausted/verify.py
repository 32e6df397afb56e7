"""Check a result of `exhausted` in exact arithmetic: python verify.py result.json

This file stands alone, and needs only NumPy and sympy. It confirms that

1. the allocation is feasible: it keeps the budget C, the minimum rates, and 0 ≤ p ≤ 1;
2. its utility is the one stated;
3. no feasible allocation exceeds `upper_bound`.

A worker's utility is f/g, with polynomials f and g > 0 in its probe rate α and its chance p. Let
each worker's α lie in an interval [low, high]; together these make a box. Take any price β ≥ 0 and
any allowances S. If every worker has

    H = (S + β(α − low))·g − f ≥ 0    for low ≤ α ≤ high and 0 ≤ p ≤ 1,

then no allocation in the box exceeds ΣS + β(C − Σlow). Where no price is good enough, the box is
cut in two. Part 1 is that proof, and part 2 reads the file. Both must be trusted, and compute only
with fractions. Part 3 guesses β, S and the cuts in floats. A bad guess can only fail to prove.
"""

import argparse
import ast
import json
import sys
import time
from collections import Counter
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import lru_cache
from math import comb, inf, lcm
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

# Stated numbers are rounded. These are relative: to the utility or the bound, and to the budget.
SLACK, BUDGET_SLACK = Fraction(1, 10**9), Fraction(1, 10**13)

MAX_BYTES, MAX_WORKERS, MAX_STATES, MAX_ROWS = 2**24, 20_000, 16, 120
MAX_LENGTH, MAX_FACTORS = 200, 12  # of one rate: its characters, and the factors in a term
MAX_DEGREE, MAX_DIGITS = 24, 700  # of one worker's chain: in α or p, and over a common denominator
MAX_PIECES, SECONDS = 40_000, 600  # for the sign of one polynomial, and for all the work
HUGE = sys.float_info.max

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
Polynomial = Any  # an element of RING
Point = tuple[Fraction, Fraction]  # α and p
Box = list[tuple[Fraction, Fraction]]  # each worker's lowest and highest α
Tick = Callable[[str], None]  # is told what is going on, and may end the work by raising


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


# PART 1, TRUSTED: THE PROOF


def fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def coefficients(polynomial: Polynomial) -> np.ndarray:
    """At [i, j], the coefficient of αⁱpʲ."""
    table = np.zeros([max(degree, 0) + 1 for degree in polynomial.degrees()], object)
    for powers, value in polynomial.terms():
        table[powers] = fraction(value)
    return table


def whole(fractions: np.ndarray) -> np.ndarray:
    """The array times its common denominator, which keeps every sign."""
    common = lcm(*(x.denominator for x in fractions.flat))
    return fractions * common // 1


@lru_cache(256)
def to_bernstein(n: int, low: Fraction, high: Fraction) -> np.ndarray:
    """At [k, i], the k-th Bernstein coefficient of xⁱ on [low, high], in degree n, made whole.

    It is the mean product of i numbers drawn from k copies of `high` and n − k of `low`.
    """
    matrix = np.zeros((n + 1, n + 1), object)
    for k, i in np.ndindex(n + 1, n + 1):
        draws = (comb(k, j) * comb(n - k, i - j) * high**j * low ** (i - j) for j in range(i + 1))
        matrix[k, i] = Fraction(sum(draws), comb(n, i))
    return whole(matrix)


def halves(B: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Bernstein coefficients on each half of the first axis, by de Casteljau's averages."""
    levels = [B * 2 ** (len(B) - 1)]  # so that every average is whole
    while len(levels[-1]) > 1:
        levels.append((levels[-1][:-1] + levels[-1][1:]) // 2)
    return np.array([level[0] for level in levels]), np.array([level[-1] for level in levels[::-1]])


def dip(H: Polynomial, low: Fraction, high: Fraction, top: int, least: int = 0) -> Point | None:
    """A point of [low, high] × [0, top] where H < 0, or None if it is proved that there is none.

    On a rectangle, H lies above its least Bernstein coefficient, and those at the corners are
    values of H. With least=1 it looks for H ≤ 0, since a positive whole number is at least 1.
    """
    table, ps = whole(coefficients(H)), (Fraction(0), Fraction(top))
    B = to_bernstein(len(table) - 1, low, high) @ table @ to_bernstein(len(table.T) - 1, *ps).T
    pieces = [(B, (low, high), ps)]
    for _ in range(MAX_PIECES):
        B, alphas, ps = pieces.pop()
        for i, j in (0, 0), (0, -1), (-1, 0), (-1, -1):
            if B[i, j] < least:
                return alphas[i], ps[j]
        if B.min() < least:
            if guess_along_p(B):
                middle, (left, right) = (ps[0] + ps[1]) / 2, halves(B.T)
                pieces += [(right.T, alphas, (middle, ps[1])), (left.T, alphas, (ps[0], middle))]
            else:
                middle, (left, right) = (alphas[0] + alphas[1]) / 2, halves(B)
                pieces += [(right, (middle, alphas[1]), ps), (left, (alphas[0], middle), ps)]
        if not pieces:
            return None
    raise NotProved(f"the sign of a polynomial is open at the limit of {MAX_PIECES:,} pieces")


def states_of(chain: list[Transition]) -> list[str]:
    return list(dict.fromkeys(state for jump in chain for state in (jump.source, jump.target)))


def weighted(chain: list[Transition], values: dict[str, Any], ring: Any = RING) -> Polynomial:
    """Σ w·value over the states, where the weights w are in proportion to π.

    By the Markov chain tree theorem, a state's weight is the determinant of −Q without its row and
    column. Q's rows add up to 0, so the cofactors along a row are equal. The sum is therefore the
    determinant of −Q with the values in place of one column.
    """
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


def derive(chain: list[Transition], low: Fraction, high: Fraction, top: int) -> Worker:
    """A worker's f and g, once it is proved that they mean something wherever a plan may go."""
    for rate, jump in {jump.rate: jump for jump in chain}.items():
        if point := dip(rate, low, high, top):
            where = f"from {jump.source!r:.40} to {jump.target!r:.40}"
            raise NotAResult(f"the rate {where} is negative at (alpha, p) = {show(*point)}")
    earnings = dict.fromkeys(states_of(chain), RING.zero)
    for jump in chain:
        earnings[jump.source] += jump.rate * jump.tasks
    f, g = weighted(chain, earnings), weighted(chain, dict.fromkeys(earnings, 1))
    if point := dip(g, low, high, top, least=1):
        moves = [jump[:2] for jump in chain if jump.rate(*point)]
        groups = " and ".join(f"{group!r:.80}" for group in traps(states_of(chain), moves))
        raise NotAResult(f"at (alpha, p) = {show(*point)}, {groups} are cut off from each other")
    return Worker(f, g, low)


def check_feasible(problem: Problem, plan: list[Point]) -> None:
    fault = "the allocation is not feasible:"
    for i, (worker, (alpha, p)) in enumerate(zip(problem.workers, plan, strict=True), 1):
        if alpha < worker.min_rate:
            least = f"below its minimum rate of {float(worker.min_rate)}"
            raise FalseResult(f"{fault} worker {i} has alpha = {float(alpha)}, {least}")
        if not 0 <= p <= problem.top:
            raise FalseResult(f"{fault} worker {i} has p = {float(p)}, outside [0, {problem.top}]")
    if (spent := sum(alpha for alpha, _ in plan)) > problem.budget * (1 + BUDGET_SLACK):
        excess = show(spent - problem.budget)
        raise FalseResult(f"{fault} it spends {excess} more than the budget {show(problem.budget)}")


def utilities(problem: Problem, plan: list[Point]) -> list[Fraction]:
    """Each worker's utility. What rounding spends beyond the budget is taken back first."""
    pairs = list(zip(problem.workers, plan, strict=True))
    extra = sum(alpha - worker.min_rate for worker, (alpha, _) in pairs)
    share = problem.spare / extra if extra > problem.spare else 1
    fitted = [(f, g, low + share * (alpha - low), p) for (f, g, low), (alpha, p) in pairs]
    return [fraction(f(alpha, p) / g(alpha, p)) for f, g, alpha, p in fitted]


def check_utility(whose: str, stated: Fraction, parts: list[Fraction]) -> None:
    if abs(sum(parts) - stated) > SLACK * sum(map(abs, parts)):
        raise FalseResult(f"{whose} utility is {show(sum(parts))}, not the stated {show(stated)}")


def check_rival(bound: Fraction, plan: list[Point], utility: Fraction | int) -> None:
    """One feasible allocation can show that a bound is false."""
    if utility > bound + SLACK * abs(bound):
        alpha, p = (show(*column) for column in zip(*plan, strict=True))
        found = f"the utility is {show(utility)} at alpha = {alpha} and p = {p}"
        raise FalseResult(f"upper_bound is {show(bound)}, but {found}", plan)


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


def check_bound(problem: Problem, bound: Fraction, tick: Tick) -> int:
    """Prove that no allocation exceeds the bound by more than the slack, and count the boxes."""
    workers, allowed = problem.workers, bound + SLACK * abs(bound)
    budget = problem.spare + sum(worker.min_rate for worker in workers)
    boxes, proved = [[(worker.min_rate, budget) for worker in workers]], 0
    while boxes:
        box = boxes.pop()
        spare = budget - sum(low for low, _ in box)
        if spare < 0 or any(low > high for low, high in box):
            continue  # it holds no allocation
        box = [(low, min(high, low + spare)) for low, high in box]

        doing = f"{proved:,} boxes proved, {len(boxes) + 1:,} open"
        price, allowances, rival, cut = guess(problem, box, spare, tick, doing)
        price = max(price, Fraction(0))
        left_over = allowed - price * spare - sum(allowances)
        if left_over < 0:
            check_feasible(problem, rival)
            check_rival(bound, rival, sum(utilities(problem, rival)))
            boxes += cut_in_two(workers, box, *cut)
            continue
        for i, (worker, (low, high), S) in enumerate(zip(workers, box, allowances, strict=True)):
            tick(f"{doing}; at worker {i + 1:,} of {len(box):,}")
            H = ((ALPHA - low) * price + S + left_over / len(box)) * worker.g - worker.f
            if dip(H, low, high, problem.top):  # the guess missed something, so look closer
                boxes += cut_in_two(workers, box, i, (low + high) / 2)
                break
        else:
            proved += 1
    return proved


def verify(result: Any, seconds: float = SECONDS, progress: Tick | None = None) -> str:
    """Confirm a result, given as the contents of its JSON file, and say what was confirmed.

    Otherwise raise FalseResult, NotAResult or NotProved. `progress` gets a line every few seconds.
    """
    tick, result = stopwatch(seconds, progress), in_format_1(result)
    utility, bound = exact("utility", entry(result, "utility")), entry(result, "upper_bound")
    bound = None if bound is None else exact("upper_bound", bound)
    problem = read_problem(entry(result, "parameters"), tick)
    n = len(problem.workers)
    plan = list(zip(*(each(key, entry(result, key), n) for key in ("alpha", "p")), strict=True))

    check_feasible(problem, plan)
    check_utility("the allocation's", utility, parts := utilities(problem, plan))
    if "utilities" in result:
        for i, stated in enumerate(each("utility", result["utilities"], n)):
            check_utility(f"worker {i + 1}'s", stated, [parts[i]])
    if bound is None:
        raise NotProved("it is feasible and has the stated utility, but its upper_bound is null")
    check_rival(bound, plan, sum(parts))
    boxes = check_bound(problem, bound, tick)

    whose = "the paper's" if problem.chain == read_chain(PAPER, ["lam", "mu", "p_s"]) else "its own"
    return (
        f"Confirmed, for {whose} chain with n = {n}, C = {show(problem.budget)} "
        f"and {'0 <= p <= 1' if problem.top else 'p = 0 alone'}:\n"
        f"1. The allocation is feasible.\n2. Its utility is {show(utility)}.\n"
        f"3. No allocation exceeds {show(bound)}. Boxes in the proof: {boxes}.\n"
        f"The relative slack is {show(SLACK)} on 2 and 3, and {show(BUDGET_SLACK)} on the budget."
    )


# PART 2, TRUSTED: READING A STRANGER'S FILE


def limit(what: str, size: int, most: int, unit: str) -> None:
    if size > most:
        raise NotProved(f"{what} is past the limit of {most:,} {unit}")


def entry(source: Any, key: str) -> Any:
    if not isinstance(source, dict) or key not in source:
        raise NotAResult(f"the key {key!r} is missing")
    return source[key]


def exact(key: str, value: Any, least: float = -inf, most: float = inf) -> Fraction:
    """A float is a fraction, and is taken as just that."""
    if type(value) not in (int, float) or not abs(value) <= HUGE:
        raise NotAResult(f"{key} must be a finite number; got {value!r:.40}")
    if not least <= value <= most:
        raise NotAResult(f"{key} must lie between {least} and {most}; got {value}")
    return Fraction(value)


def each(key: str, value: Any, n: int, *span: float) -> list[Fraction]:
    """One number for all n workers, or a list with one for each."""
    if isinstance(value, list) and len(value) != n:
        raise NotAResult(f"{key} has {len(value)} values for {n} workers")
    return [exact(key, v, *span) for v in (value if isinstance(value, list) else [value] * n)]


def expression(text: str, names: Collection[str]) -> sp.Expr:
    """Arithmetic on α, p and `names`. The text is parsed, and never evaluated."""

    def read(node: ast.expr) -> tuple[sp.Expr, int]:
        """A node's value, and the most factors in a term, which bounds its degree and size."""
        match node:
            case ast.Name(name) if name in ("alpha", "p", *names):
                return sp.Symbol(name), 1
            case ast.Name(name):
                raise NotAResult(f"unknown name {name!r}; known are alpha, p, {', '.join(names)}")
            case ast.Constant(int() | float() as value) if type(value) is not bool and value < inf:
                return sp.Rational(repr(value)), 1
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, inner):
                x, m = read(inner)
                return -x if isinstance(sign, ast.USub) else x, m
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                (x, m), (y, n) = read(left), read(right)
                return x - y if isinstance(sign, ast.Sub) else x + y, max(m, n)
            case ast.BinOp(left, ast.Mult() | ast.Div() as sign, right):
                (x, m), (y, n) = read(left), read(right)
                limit("a term", m + n, MAX_FACTORS, "factors")
                if isinstance(sign, ast.Mult) or not (y == 0 or y.has(*RING.symbols)):
                    return x * y if isinstance(sign, ast.Mult) else x / y, m + n
            case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))):
                x, m = read(left)
                limit("a term", m * power, MAX_FACTORS, "factors")
                return x ** int(power), max(m * power, 1)
        raise NotAResult(
            f"{ast.get_source_segment(text, node)!r} is no polynomial in alpha and p; "
            "use + - *, ** with a whole number, and / by a constant other than 0"
        )

    limit("its text", len(text), MAX_LENGTH, "characters")
    try:
        tree = ast.parse(text := text.strip(), mode="eval")
    except (SyntaxError, ValueError, MemoryError):
        raise NotAResult(f"{text!r} cannot be read as arithmetic") from None
    return read(tree.body)[0]


def read_chain(rows: Any, names: Collection[str]) -> list[Transition]:
    form = "[from, to, rate] or [from, to, rate, tasks], in text"
    if not isinstance(rows, list) or not rows:
        raise NotAResult(f"transitions must be a list of {form}")
    limit("transitions", len(rows), MAX_ROWS, "rows")
    chain = []
    for i, row in enumerate(rows, 1):
        try:
            if not isinstance(row, list) or list(map(type, row)) not in ([str] * 3, [str] * 4):
                raise NotAResult(f"it must be {form}")
            rate, tasks = (expression(text, names) for text in [*row, "0"][2:4])
        except (NotAResult, NotProved) as error:
            raise type(error)(f"in row {i} of transitions, {row!r:.60}: {error}") from None
        chain.append(Transition(row[0], row[1], rate, tasks))
    limit("transitions", len(states_of(chain)), MAX_STATES, "states")
    return chain


def with_numbers(chain: list[Transition], own: dict[str, Any]) -> list[Transition]:
    """One worker's chain, in which every rate and all tasks are Polynomials."""
    numbers, values = {sp.Symbol(name): sp.Rational(value) for name, value in own.items()}, {}
    for symbolic in {part for jump in chain for part in (jump.rate, jump.tasks)}:
        if (value := symbolic.xreplace(numbers)).has(sp.zoo, sp.nan):
            raise NotAResult(f"{symbolic} divides by 0")
        values[symbolic] = RING(value)
    parts = [1, *(fraction(c) for value in values.values() for c in value.coeffs())]
    digits = int(abs(whole(np.array(parts, object))).max()).bit_length() * 3 // 10
    limit("the size of the numbers", digits, MAX_DIGITS, "digits")
    chain = [jump._replace(rate=values[jump.rate], tasks=values[jump.tasks]) for jump in chain]
    degrees = {state: np.zeros(2) for state in states_of(chain)}  # each is a row of a determinant
    for source, _, rate, tasks in chain:
        degrees[source] = np.max([degrees[source], rate.degrees(), (rate * tasks).degrees()], 0)
    limit("the degree", np.sum([*degrees.values()], 0).max(), MAX_DEGREE, "in alpha or p")
    return chain


def read_problem(parameters: Any, tick: Tick = lambda doing: None) -> Problem:
    """The problem that a result's `parameters` state."""
    if not isinstance(lam := entry(parameters, "lam"), list) or not lam:
        raise NotAResult("lam must be a list with a value for each worker")
    limit("lam", n := len(lam), MAX_WORKERS, "workers")
    columns = {name: each(name, entry(parameters, name), n, 0) for name in ("lam", "mu")}
    columns["p_s"] = each("p_s", parameters.get("p_s", 0), n, 0, 1)
    top = int("p_s" in parameters or "transitions" in parameters)  # the first problem has neither
    if not isinstance(constants := parameters.get("constants", {}), dict):
        raise NotAResult("constants must map names to numbers")
    limit("constants", len(constants), MAX_ROWS, "names")
    for name, value in constants.items():
        if name in ("alpha", "p", *columns) or not str(name).isidentifier():
            raise NotAResult(f"{name!r:.40} cannot be the name of one of the constants")
        columns[name] = each(f"{name:.40} in constants", value, n)
    chain = read_chain(parameters.get("transitions", PAPER), columns)

    budget = exact("C", entry(parameters, "C"), 0)
    minimums = each("min_rate", parameters.get("min_rate", 0), n, 0)
    spare = max(budget - sum(minimums), Fraction(0))  # three floats 0.1 pass the float 0.3
    workers = []
    for i, low in enumerate(minimums):
        tick(f"deriving the utility of worker {i + 1:,} of {n:,}")
        try:
            own = with_numbers(chain, {name: column[i] for name, column in columns.items()})
            workers.append(derive(own, low, low + spare, top))
        except (NotAResult, NotProved) as error:
            raise type(error)(f"in transitions, for worker {i + 1}: {error}") from None
    return Problem(chain, workers, budget, spare, top)


def in_format_1(result: Any) -> dict[str, Any]:
    """A result.json as it is, and what `exhausted solve --format json` prints in that layout."""
    if isinstance(result, dict) and "parameters" not in result and "workers" in result:
        rows = result["workers"] if isinstance(result["workers"], list) else []
        keys = "lam", "mu", "p_s", "alpha", "p", "utility"
        lam, mu, p_s, alpha, p, own = ([entry(row, key) for row in rows] for key in keys)
        budget = float(exact("budget", entry(result, "budget"), 0))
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
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"the key {key!r:.40} stands twice")
    return dict(pairs)


def load(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return json.loads(data, object_pairs_hook=without_repeats, parse_int=float)
    except (OSError, ValueError, RecursionError) as error:
        raise NotAResult(f"cannot read {str(path)!r} as JSON: {error}") from None
    raise NotProved(f"the file is past the limit of {MAX_BYTES:,} bytes")


# PART 3, NOT TRUSTED: GUESSES IN FLOATS, THE CLOCK AND THE COMMAND LINE


def guess_along_p(B: np.ndarray) -> bool:
    """Halve along p only if both edges in p are settled, and the coefficients bend more in p."""
    in_alpha, in_p = (abs(np.diff(B, 2, axis)).max(initial=0) for axis in (0, 1))
    return B[:, [0, -1]].min() >= 0 and in_p > in_alpha


def in_floats(workers: list[Worker], box: Box) -> np.ndarray:
    """The coefficients of each f and g, with its interval mapped to [0, 1], and none above 1."""
    rows, columns = np.max([e.degrees() for f, g, _ in workers for e in (f, g)], 0).astype(int) + 1
    tables = np.zeros((2, rows, columns, len(workers)))
    for k, (worker, (low, high)) in enumerate(zip(workers, box, strict=True)):
        f, g = (coefficients(e.compose(ALPHA, ALPHA * (high - low) + low)) for e in worker[:2])
        size = max(abs(f).max(), abs(g).max())
        for table, own in zip(tables, (f, g), strict=True):
            table[: len(own), : len(own.T), k] = own / size
    return tables


def at_best_p(tables: np.ndarray, places: np.ndarray, top: int) -> np.ndarray:
    """The best utility and p at places in each worker's interval, from a grid that closes in."""
    horner = np.polynomial.polynomial.polyval
    f, g = (horner(places, table[..., None], tensor=False)[:, None] for table in tables)
    root, step = np.full_like(places, top / 2), top / 8  # of p, whose best value can be tiny
    for _ in range(12):
        roots = np.clip(root + step * np.arange(-4, 5)[:, None, None], 0, 1)
        p = roots * roots * roots
        utility = horner(p, f, tensor=False) / horner(p, g, tensor=False)
        utility = np.where(np.isfinite(utility), utility, -1e300)
        root, step = np.take_along_axis(roots, utility.argmax(0)[None], 0)[0], step / 4
    return np.array([utility.max(0), root**3])


def clearing(extra: np.ndarray, utility: np.ndarray, spare: float) -> tuple[float, Any, Any]:
    """The lowest price at which demand fits `spare`; the demands there, and just below it."""

    def demands(bits: int) -> np.ndarray:  # floats are in the order of their bits
        surplus = utility - np.int64(bits).view(float) * extra
        return extra[range(len(extra)), surplus.argmax(1)]

    cheap, dear = -1, np.float64(1e300).view(np.int64).item()
    while dear - cheap > 1:
        middle = (cheap + dear) // 2
        cheap, dear = (cheap, middle) if demands(middle).sum() <= spare else (middle, dear)
    return np.int64(dear).view(float), demands(dear), demands(max(cheap, 0))


@np.errstate(all="ignore")
def guess(problem: Problem, box: Box, spare: Fraction, tick: Tick, doing: str) -> tuple[Any, ...]:
    """A price, the allowances, a good allocation, and the worker and the rate at which to cut."""
    tables, rows = in_floats(problem.workers, box), np.arange(len(box))[:, None]
    widths = np.array([[float(high - low)] for low, high in box])
    new = np.tile(np.r_[np.linspace(0, 1, 24), np.geomspace(1e-9, 0.9, 40)], (len(box), 1))
    samples = np.empty((2, len(box), 0))
    for _ in range(14):  # find the price, then sample closer round the three best peaks of surplus
        tick(doing)
        samples = np.dstack([samples, [new, at_best_p(tables, new, problem.top)[0]]])
        places, utility = samples = samples[:, rows, samples[0].argsort(1)]
        price, fewer, more = clearing(places * widths, utility, float(spare))
        surplus = utility - price * (places * widths)
        padded = np.pad(surplus, ((0, 0), (1, 1)), constant_values=-inf)
        is_peak = (surplus > padded[:, :-2]) & (surplus >= padded[:, 2:])
        peaks = np.where(is_peak, surplus, -inf).argsort(1)[:, -3:]
        before, after = (places[rows, np.clip(peaks + k, 0, len(places.T) - 1)] for k in (-1, 1))
        new = np.hstack(list(np.linspace(before, after, 8)[1:-1]))

    # Of those whose demand jumps most, cut the middle one, near the rate that spends the budget.
    jumps, unspent = more - fewer, float(spare) - fewer.sum()
    jumping = np.flatnonzero(jumps >= 0.99 * jumps.max())
    i = int(jumping[len(jumping) // 2])
    cut = fewer[i] + jumps[i] * np.clip(np.nan_to_num(unspent / jumps.sum()), 0.2, 0.8)

    extra = fewer + np.clip(unspent - (jumps.cumsum() - jumps), 0, jumps)
    _, best_p = at_best_p(tables, np.nan_to_num(extra[:, None] / widths), problem.top)
    share = min(spare / (sum(map(Fraction, extra)) or 1), Fraction(1))
    rates = [low + share * Fraction(x) for (low, _), x in zip(box, extra, strict=True)]
    rival = list(zip(rates, map(Fraction, best_p.flat), strict=True))
    return Fraction(price), [*map(Fraction, surplus.max(1))], rival, (i, box[i][0] + Fraction(cut))


def traps(states: list[str], moves: list[tuple[str, str]]) -> list[list[str]]:
    """The smallest groups of states that no move leaves."""
    reach = {state: {state} for state in states}
    for source, target in moves * len(states):
        reach[source] |= reach[target]
    closed = [group for group in reach.values() if all(reach[state] == group for state in group)]
    return [list(group) for group in sorted({tuple(sorted(group)) for group in closed})]


def show(*numbers: Fraction | int) -> str:
    """One number or several, to twelve digits."""
    shown = [f"{float(x):.12g}" if -HUGE <= x <= HUGE else "huge" for x in numbers[:20]]
    return shown[0] if len(shown) == 1 else f"({', '.join(shown + ['...'] * (len(numbers) > 20))})"


def stopwatch(seconds: float, progress: Tick | None) -> Tick:
    start = told = time.monotonic()

    def tick(doing: str) -> None:
        nonlocal told
        if (now := time.monotonic()) - start >= seconds:
            raise NotProved(f"it met the time limit of {seconds:g} s ({doing})")
        if progress and now - told > 3:
            told = now
            progress(f"{now - start:.0f} s: {doing}")

    return tick


def report(path: Path | list[Path], seconds: float = SECONDS) -> int:
    """Print the verdict on a file, and return the exit status."""
    if not isinstance(path, Path):
        return max(report(each_path, seconds) for each_path in path)
    verdicts = {FalseResult: "False", NotAResult: "Not a result", NotProved: "Not proved"}
    try:
        verdict = verify(load(path), seconds, lambda line: print(line, file=sys.stderr))
        sys.stdout.write(f"{verdict}\n")  # in one piece, since `head -1` may close the pipe
    except (FalseResult, NotAResult, NotProved) as error:
        print(f"{verdicts[type(error)]}: {error}.".encode("ascii", "backslashreplace").decode())
        return 1 + list(verdicts).index(type(error))
    except KeyboardInterrupt:
        print("Not proved: interrupted.")
        return 130
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Check a result in exact arithmetic.")
    parser.add_argument("file", type=Path, help="a result.json, or the JSON of `exhausted solve`")
    parser.add_argument("--time-limit", type=float, default=SECONDS, metavar="SECONDS")
    options = parser.parse_args()
    sys.exit(report(options.file, options.time_limit))
