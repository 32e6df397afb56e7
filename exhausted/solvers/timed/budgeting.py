"""Beyond the paper: the best policy that times each probe, under a budget on their mean rate."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from exhausted.model.chain import STATES, ceiling
from exhausted.model.simulation import Policy, Simulation, play
from exhausted.model.workers import Floats, Workers, number, require_workers
from exhausted.solvers.timed.policy_iteration import TIRED, Plans, WaitGrid, evaluate
from exhausted.tables import Row, ShowsAsTable, Table, both_ends


class Rule(NamedTuple):
    """What to do with one worker. `assign` and `wait` go by the state seen, as in STATES."""

    share: float  # of the time, in long spells, for which the rule is followed
    assign: tuple[bool, ...]
    wait: tuple[float, ...]
    utility: float  # while it is followed
    probe_rate: float


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(ShowsAsTable):
    """A timed policy. `rules[i]` holds worker i's rules: one, two to mix, or none.

    A worker is left alone for whatever share of the time its rules do not cover. No policy with
    any waits at all, random ones included, exceeds `upper_bound`.
    """

    workers: Workers
    rules: tuple[tuple[Rule, ...], ...]
    utility: float
    probe_rate: float
    upper_bound: float

    @property
    def discretisation_error(self) -> float:
        """The most that the grid of waits can have cost."""
        return self.upper_bound - self.utility

    def simulate(self, horizon: float = 10_000, seed: int = 0) -> Simulation:
        """Play each rule event by event for `horizon`, and weigh it by its share."""

        def policy(i: int, rule: Rule) -> Policy:
            return Policy(i, rule.assign, lambda j, _: rule.wait[j], rule.probe_rate, rule.share)

        policies = (policy(i, rule) for i, rules in enumerate(self.rules) for rule in rules)
        return play(self.workers, policies, horizon, seed)

    def table(self) -> Table:
        def rows_of(i: int) -> list[Row]:
            name, rules, rows = self.workers.name(i), self.rules[i], list[Row]()
            shares = [rule.share for rule in rules]
            for rule in rules:
                actions = zip(rule.assign, rule.wait, strict=True)
                cells = [f"{'assign, ' * assign}wait {wait:.3g}" for assign, wait in actions]
                rows.append([name, when(rule.share), *cells])
            if sum(shares) < 1 - 1e-12:
                rows.append([name, when(1 - sum(shares)), *["leave alone"] * len(STATES)])
            return rows

        def rows(chosen: slice) -> list[Row]:
            return [row for i in range(len(self.workers))[chosen] for row in rows_of(i)]

        def when(share: float) -> str:
            return "always" if share == 1 else f"{100 * share:.3g}% of the time"

        caption = (
            f"schedule: utility {self.utility:.6g} at {self.probe_rate:.6g} probes per unit time; "
            f"finer waits could add at most {self.discretisation_error:.1e}."
        )
        if any(rule.share < 1 for rules in self.rules for rule in rules):
            caption += " A worker with two rows mixes them, in long spells of each."
        header = "worker", "when", *(f"on seeing {state}" for state in STATES)
        return Table(header, both_ends(len(self.workers), rows), caption)


class _Side(NamedTuple):
    """The best plans at one price. A worker who does not repay its probes has rates of 0."""

    price: float
    plans: Plans
    tasks: Floats
    probes: Floats


def _bracket(grid: WaitGrid, mu: Floats, budget: float) -> tuple[_Side, _Side]:
    """Plans that are best at one price, and spend less and more than the budget."""

    def side(price: float) -> _Side:
        plans = grid.best_plans(price)
        used = mu * (plans.tasks > price * plans.probes)
        return _Side(price, plans, used * plans.tasks, used * plans.probes)

    above = side(0.5)
    below = above._replace(price=1, tasks=0 * mu, probes=0 * mu)  # no probe is worth a whole task
    while above.probes.sum() <= budget:
        if above.price < 1e-12:  # even the shortest waits leave budget to spare
            return above, above
        below, above = above, side(above.price / 4)
    while True:
        # The price at which the two sides tie. Either a third plan beats both there, or none does.
        price = (above.tasks - below.tasks).sum() / (above.probes - below.probes).sum()
        if not above.price < price < below.price:
            return below, above
        middle = side(price)
        below, above = (middle, above) if middle.probes.sum() <= budget else (below, middle)


def _blend(grid: WaitGrid, i: int, ends: list[Plans], probes: float) -> Plans | None:
    """One plan with waits between those of two that differ only by a step of the grid."""
    from scipy.linalg import expm
    from scipy.optimize import brentq

    (assign, other), (start, stop) = [p.assign[[i]] for p in ends], [p.wait[[i]] for p in ends]
    used = ~assign[0]
    if (assign != other).any() or np.abs(np.log(start / stop))[0, used].max() > 0.1:
        return None

    def between(t: float) -> Plans:
        wait = start + t * (stop - start)
        seen = expm(grid.Q[i] * wait[0, :, None, None])[np.arange(5), np.arange(5)]
        return evaluate(grid.success[[i]], assign, wait, seen[None])

    def excess(t: float) -> float:
        return between(t).probes[0] - probes

    return between(brentq(excess, 0, 1)) if excess(0) < 0 < excess(1) else None


def schedule(workers: Workers, budget: float) -> Schedule:
    """The best policy that chooses, from the state just seen, whether to assign and how long to
    wait, with a mean probe rate of at most `budget`. Any λ and μ will do.

    The budget is priced, each worker's plan is optimised alone, and at most one worker has to mix
    two plans. Time and memory grow linearly with the workers.
    """
    require_workers(workers)
    budget = number("budget", budget)
    if budget == 0:
        return Schedule(workers, ((),) * len(workers), 0.0, 0.0, 0.0)
    # Threads gain nothing on 5 × 5 matrices, and on a busy machine they wait for each other.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _best_schedule(workers, budget)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _best_schedule(workers: Workers, budget: float) -> Schedule:
    grid, mu = WaitGrid(workers), workers.mu
    below, above = _bracket(grid, mu, budget)

    def rule(i: int, plans: Plans, row: int, share: float) -> Rule:
        assign, rates = plans.assign[row], mu[i] * np.array([plans.tasks[row], plans.probes[row]])
        wait = np.where(assign, plans.wait[row, TIRED], plans.wait[row]) / mu[i]
        return Rule(share, tuple(assign.tolist()), tuple(wait.tolist()), *rates.tolist())

    rules, spare = [], budget - float(below.probes.sum())
    for i, extra in enumerate((above.probes - below.probes).tolist()):
        share = min(spare / extra, 1) if extra > 0 else 0
        spare = 0 if 0 < share < 1 else spare - share * extra
        sides = (below, 1 - share), (above, share)
        own = tuple(rule(i, s.plans, i, part) for s, part in sides if part > 0 and s.probes[i] > 0)
        target = (below.probes[i] + share * extra) / mu[i]
        if len(own) == 2 and (plan := _blend(grid, i, [below.plans, above.plans], target)):
            own = (rule(i, plan, 0, 1),)
        rules.append(own)

    utility = sum(r.share * r.utility for own in rules for r in own)
    probe_rate = sum(r.share * r.probe_rate for own in rules for r in own)
    bound = min(grid.upper_bound(above.price, mu, budget), float(ceiling(workers).sum()), budget)
    return Schedule(workers, tuple(rules), utility, probe_rate, max(bound, utility))
