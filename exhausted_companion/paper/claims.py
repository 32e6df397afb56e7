"""Every number and checkable statement of Sections III-V, judged by code."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import minimize

from exhausted.model import chain
from exhausted.model.workers import Floats, Workers
from exhausted.solvers.alternation import alpha_problem, alternate, p_problem
from exhausted.solvers.certified import solve
from exhausted.solvers.simplicial import branch_and_bound
from exhausted.solvers.water_filling import water_fill
from exhausted.tables import Mark, Table
from exhausted_companion.paper import experiments, printed
from exhausted_companion.paper.experiments import (
    CERTIFIED,
    CHAIN,
    EXHAUSTIVE,
    PRINTED,
    first_on_grid,
)
from exhausted_companion.paper.settings import Fig4, Fig5, Fig6

HOLDS, IN_PART, DIFFERS = "holds", "holds in part", "differs"
_MARKS = {
    IN_PART: Mark("~", "em", "rgba(230, 159, 0, 0.14)"),
    DIFFERS: Mark("✗", "strong", "rgba(213, 94, 0, 0.28)"),
}

lam, mu, alpha, p, p_s = sp.symbols("λ μ α p p_s", positive=True)


class Claim(NamedTuple):
    where: str
    paper: str
    ours: str
    verdict: str


def _judge(where: str, paper: str, ours: str, holds: Any, in_part: Any = False) -> Claim:
    return Claim(where, paper, ours, HOLDS if holds else IN_PART if in_part else DIFFERS)


def _identity(where: str, paper: str, *differences: Any) -> Claim:
    """A claim that each of some expressions is zero."""
    left = [text for difference in differences if (text := str(sp.factor(difference))) != "0"]
    by = ", ".join(left).replace("**2", "²").replace("*", "·")
    ours = f"the paper's minus the chain's is {by}" if left else "the same, in exact algebra"
    return _judge(where, paper, ours, not left)


@cache
def _weights() -> list[Any]:
    """The chain's stationary distribution from its generator, scaled so that state 1 has 1."""
    rest = sp.symbols("w:4")
    flow = sp.Matrix([[1, *rest]]) * sp.Matrix(chain.generator(lam, mu, alpha, p))
    (solution,) = sp.linsolve(list(flow), rest)
    return [sp.Integer(1), *solution]


def _balance_errors(p: Any) -> list[Any]:
    pi = sp.symbols("pi:5")
    flow = sp.Matrix([pi]) * sp.Matrix(chain.generator(lam, mu, alpha, p))
    sides = printed.balance(pi, lam, mu, alpha, p)
    return [into - out - net for (out, into), net in zip(sides, flow, strict=True)]


def times_to_best(workers: Workers) -> Floats:
    """How long each undisturbed worker takes to state 3: a row from state 1, and one from 1*."""
    Q = np.moveaxis(np.array(chain.generator(workers.lam, workers.mu)), -1, 0)
    others = [chain.STATES.index(state) for state in ("1", "1*", "2", "2*")]
    return np.linalg.inv(-Q[:, others][:, :, others]).sum(axis=-1).T[:2]


def _best_over_p(workers: Workers, rates: Floats) -> float:
    """The exact p-step: for λ ≥ μ each worker's best p is 0 or 1."""
    return np.maximum(chain.utility(workers, rates, 0), chain.utility(workers, rates, 1)).sum()


def _most_efficient() -> Iterator[Claim]:
    weights = [weight.subs(p, 0) for weight in _weights()]
    pi = [weight / sum(weights) for weight in weights]
    yield _identity("III, (1)-(5)", "the balance equations", *_balance_errors(0))
    errors = np.subtract(printed.stationary(lam, mu, alpha), pi)
    yield _identity("III, after (5)", "closed forms for π", *errors)
    objective = printed.objective(lam, mu, alpha)
    yield _identity("III, (6)", "the objective is α·π₃", objective - alpha * pi[2])
    concave = sp.factor(objective.diff(alpha, 2)).is_negative
    ours = f"its second derivative is {'always' if concave else 'not always'} negative"
    yield _judge("III, (6)", "the objective is concave", ours, concave)

    (A, B), root = printed.constants(lam, mu), sp.Symbol("√(Aβ)", positive=True)
    slope = sp.factor(objective.diff(alpha))
    error = slope - lam**2 * mu**2 * A / (A + alpha * B) ** 2
    yield _identity("III, (7)-(8)", "the Lagrangian's derivative", error)
    error = slope.subs(alpha, A / B * (lam * mu / root - 1)) - root**2 / A
    yield _identity("III, (11)-(12)", "the rate at a price β, scaled by A/B", error)

    workers, budget = Fig4().workers(0.6), Fig4().C
    rates = printed.remove_and_repeat(workers, budget)
    general = minimize(
        lambda a: -chain.utility(workers, a.clip(0)).sum(),
        np.ones(len(workers)),
        bounds=[(0, budget)] * len(workers),
        constraints={"type": "ineq", "fun": lambda a: budget - a.sum()},
        tol=1e-12,
    )
    value = chain.utility(workers, rates).sum()
    ours = f"{value:.6f} at q=0.6; a general optimiser finds {-general.fun:.6f}"
    paper = "remove-and-repeat finds the optimum"
    yield _judge("III, after (12)", paper, ours, value > -general.fun - 1e-8)
    best = water_fill(workers, budget)
    nu = best.price - sp.lambdify((lam, mu, alpha), slope)(workers.lam, workers.mu, rates)
    slack = np.max([abs(rates.sum() - budget), *np.abs(nu * rates), *-nu])
    ours = f"at q=0.6 its rates {'meet' if slack < 1e-12 else 'miss'} both conditions, with ν ≥ 0"
    yield _judge("III, (9)-(10)", "complementary slackness", ours, slack < 1e-12)
    out, tiring = best.alpha == 0, workers.mu / workers.lam
    ours = (
        f"at q=0.6, μ/λ ≥ {tiring[out].min():.1f} is out and μ/λ ≤ {tiring[~out].max():.1f} is in"
    )
    paper = "those left out have the highest μ/λ"
    yield _judge("III, after (12)", paper, ours, tiring[out].min() > tiring[~out].max())
    slower = [times[out].min() > times[~out].max() for times in times_to_best(workers)]
    ours = "they are {} from state 1, and {} from 1*".format(
        *("slower" if yes else "not slower" for yes in slower)
    )
    paper = "those left out take longer to recover"
    yield _judge("III, after (12)", paper, ours, all(slower), any(slower))


def _moderately_efficient() -> Iterator[Claim]:
    yield _identity("IV, (13)-(17)", "the balance equations", *_balance_errors(p))
    _, two, three, _, two_star = _weights()
    f, g = printed.ratio(lam, mu, alpha, p, p_s)
    successes = alpha * three + p_s * alpha * p * (two + two_star)
    yield _identity("IV, (19)", "the numerator, from (18)", f - successes)
    yield _identity("IV, (19)", "the denominator, with 2p", g - sum(_weights()))

    u = chain.utility(Workers([10] * 3, 1, 0.11), 2, [0, 0.5, 1])
    ours = f"λ=10, μ=1, α=2, p_s=0.11: {u[1]:.4f} at p=½, {u[0]:.4f} and {u[2]:.4f} at the ends"
    holds = u[1] < (u[0] + u[2]) / 2
    yield _judge("IV, after (19)", "the problem is not convex in p", ours, holds)
    u = chain.utility(Workers([10] * 3, 1, 0), [10, 20, 30], 1)
    ours = f"λ=10, μ=1, p=1, p_s=0: {u[1]:.4f} at α=20, {u[0]:.4f} and {u[2]:.4f} at 10 and 30"
    paper, holds = "it is not convex in α at fixed p", u[1] < (u[0] + u[2]) / 2
    yield _judge("IV, after (20)", paper, ours, holds)
    convex = sum(bool(h.diff(z, 2).expand().is_nonnegative) for h in (f, g) for z in (alpha, p))
    paper, ours = "f and g are convex in α, and in p", f"{convex} of 4 second derivatives are ≥ 0"
    yield _judge("IV, after (19)", paper, ours, convex == 4)

    workers, rho, rates = Fig5().workers(0.2), 1e-5, np.array([6.0, 4.0])
    problems = alpha_problem(workers, 10, [0, 1]), p_problem(workers, rates)
    optima = solve(workers, 10, p=[0, 1]).utility, _best_over_p(workers, rates)
    searches = [branch_and_bound(problem, rho, np.zeros(2)) for problem in problems]
    # The listing sets UB on the first simplex, and never again.
    listed = branch_and_bound(problems[0], 1, np.zeros(2)).upper_bound  # at ρ = 1 nothing is cut
    holds, mended = listed * (1 - rho) <= optima[0], searches[0].closed
    ours = f"Fig. 5's workers, p_s=0.2: as listed, UB stays at {listed:.2f} and LB cannot pass "
    ours += f"{optima[0]:.2f}; with UB updated it {'ends' if mended else 'does not end'}"
    yield _judge("IV, Algorithm 1", "Algorithm 1 ends", ours, holds, mended)
    for step, search, optimum in zip("αp", searches, optima, strict=True):
        paper = f"Algorithm 1 solves the {step}-step globally, to within ρ"
        ours = f"Fig. 5's workers, p_s=0.2: {search.value:.6f} ≤ optimum {optimum:.6f}"
        ours += f" ≤ bound {search.upper_bound:.6f}"
        holds = optimum * (1 - rho) <= search.value and optimum <= search.upper_bound * (1 + 1e-12)
        yield _judge("IV, (20)", paper, ours, holds)

    workers = Workers([29, 22], 1, 0.05)
    short = 1 - alternate(workers, 16, rho).utility / solve(workers, 16).utility
    ours = f"{short:.2%} short at λ=(29, 22), μ=1, p_s=0.05, C=16"
    yield _judge("IV, end", "alternation is sub-optimal", ours, short > 10 * rho)


def _fig4() -> Iterator[Claim]:
    (curve,) = experiments.fig4(Fig4(q=(1, 0.9, 0.7))).curves.values()
    (equal, mixed, _), (uniform, spread, steep) = curve.utility, curve.alpha
    where = "V, Fig. 4"
    yield _judge(where, "utility 1.7391 at q=1", f"{equal:.4f}", round(equal, 4) == 1.7391)
    ours = f"from {uniform.min():.4f} to {uniform.max():.4f}"
    yield _judge(where, "equal rates at q=1", ours, np.ptp(uniform) < 1e-9)
    split = chain.utility(Fig4().workers(0.9), 1).sum()
    ours, holds = f"{mixed:.4f}; an equal split gives {split:.4f}", round(mixed, 4) == 1.2967
    yield _judge(where, "utility 1.2967 at q=0.9", ours, holds)
    paper, ours = "utility falls from q=1 to q=0.9", f"a change of {mixed / equal - 1:.1%}"
    yield _judge(where, paper, ours, mixed < equal)
    ours = f"{(spread == 0).sum()} left out at q=0.9; {(steep == 0).sum()} at q=0.7"
    paper = "slow workers get nothing at q=0.9"
    yield _judge(where, paper, ours, (spread == 0).any())


def _fig5() -> Iterator[Claim]:
    curves, where = experiments.fig5(Fig5()).curves, "V, Fig. 5"
    own, as_printed = ([first_on_grid(curves[m], i) for i in (0, 1)] for m in (CHAIN, PRINTED))
    (first,), (second,) = experiments.fig5_switches(Fig5())
    interior = (curves[CHAIN].p % 1 > 0).sum()
    jumps = (np.diff(curves[CHAIN].p, axis=0) != 0).sum(axis=0).tolist()
    ours = f"{interior} interior values; jumps of p₁: {jumps[0]}, of p₂: {jumps[1]}"
    yield _judge(where, "each p jumps once, from 0 to 1", ours, interior == 0 and jumps == [1, 1])
    for i, (value, exact) in enumerate([(0.23, first), (0.15, second)]):
        paper = f"caption: worker {i + 1} switches at {value}"
        ours = f"{own[i]} on the grid ({exact:.5f}); {as_printed[i]} with (19) as printed"
        yield _judge(where, paper, ours, own[i] == value, as_printed[i] == value)
    paper, ours = "text: worker 1 at 0.15, worker 2 at 0.23", f"{own[0]} and {own[1]}"
    yield _judge(where, paper, ours, own == [0.15, 0.23], as_printed == [0.15, 0.23])
    ours = f"at C=10, λ/μ=20 switches at {second:.3f} and λ/μ=2 at {first:.3f}"
    yield _judge(where, "higher λ/μ switches first", ours, second < first)
    fresh, tired = times_to_best(Fig5().workers(0))
    ours = "from state 1 in {:.2f} against {:.2f}, but from 1* in {:.1f} against {:.1f}".format(
        *fresh[::-1], *tired[::-1]
    )
    faster = fresh[1] < fresh[0], tired[1] < tired[0]
    paper = "worker 2, with higher λ/μ, recovers faster"
    yield _judge(where, paper, ours, all(faster), any(faster))
    (one,), (two,) = experiments.fig5_switches(Fig5(C=1))
    # One thing changes at a time: the budget above, and here worker 2's λ, to worker 1's λ/μ.
    _, (alike,) = experiments.fig5_switches(Fig5(lam=(10.0, 2.0)))
    ours = f"λ/μ=2 in place of 20 moves worker 2's from {second:.3f} to {alike:.3f}; "
    ours += f"C=1 in place of 10 moves it to {two:.3f}, and worker 1's to {one:.3f}"
    step = 1 / Fig5().p_s_steps  # the least move that the figure would show
    matters, only = abs(alike - second) > step, np.allclose([one, two], [first, second], atol=step)
    yield _judge(where, "λ/μ sets the switch", ours, matters and only, matters)


def _fig6() -> Iterator[Claim]:
    settings, where = Fig6(), "V, Fig. 6"
    workers, curves = settings.workers(), experiments.fig6(settings).curves
    for other, paper in (
        (EXHAUSTIVE, "the two methods match for C=1..20"),
        (CERTIFIED, "Algorithm 1 comes close to the global optimum"),
    ):
        apart = np.abs(curves[CHAIN].utility / curves[other].utility - 1).max()
        ours = f"within {apart:.4%} of the {other}"
        yield _judge(where, paper, ours, apart <= settings.rho)
    gain = max(
        max(solve(workers, C, p=modes).utility, _best_over_p(workers, rates)) / reached - 1
        for C, reached, rates, modes in zip(*curves[CHAIN], strict=True)
    )
    ours = f"at every budget, one more exact step in α or p adds at most {gain:.4%}"
    yield _judge(where, "the alternation converges", ours, gain <= settings.rho)
    ps = np.array([curve.p for curve in curves.values()])
    ours = f"{(ps == 1).sum()} of {ps.size} values: 3 workers, 20 budgets, 3 methods"
    yield _judge(where, "every p is 1", ours, (ps == 1).all())
    highest = max(chain.threshold(workers, rates).max() for rates in curves[CERTIFIED].alpha)
    paper, ours = "p_s=0.7 is above every threshold", f"the highest is {highest:.3f}"
    yield _judge(where, paper, ours, highest < workers.p_s.min())


def claims() -> list[Claim]:
    """Run every check, in the paper's order."""
    return [*_most_efficient(), *_moderately_efficient(), *_fig4(), *_fig5(), *_fig6()]


def claims_table(rows: list[Claim]) -> Table:
    """The claims, with a count of the verdicts. Those that do not simply hold are marked."""
    verdicts = [claim.verdict for claim in rows]
    counts = [f"{HOLDS}: {verdicts.count(HOLDS)}"]
    counts += [f"{v} ({mark.sign}): {verdicts.count(v)}" for v, mark in _MARKS.items()]
    marks = {i: _MARKS[verdict] for i, verdict in enumerate(verdicts) if verdict in _MARKS}
    header = "where", "the paper says", "we get", "verdict"
    return Table(header, rows, f"{len(rows)} claims; {', '.join(counts)}.", marks)
