"""Beyond the paper: the best policy that times each probe, under a budget on their mean rate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exhausted.model.chain import STATES, ceiling
from exhausted.model.simulation import Policy, Seed, Simulation, play
from exhausted.model.workers import Floats, Workers, checked_budget, numpy_defaults
from exhausted.solvers.timed.policy_iteration import TIRED, Plans, WaitGrid, chances_after, evaluate
from exhausted.tables import Row, ShowsAsTable, Table, both_ends


class Rule(NamedTuple):
    """What to do with one worker after each probe.

    Attributes
    ----------
    share : float
        The share of the time, in long spells, for which the rule is followed.
    assign : tuple of 5 bool
        Whether to give a task, by the state seen, in the order of STATES.
    wait : tuple of 5 float
        The time until the next probe, by the state seen.
    utility, probe_rate : float
        Successful tasks and probes per unit time, while the rule is followed.
    """

    share: float
    assign: tuple[bool, ...]
    wait: tuple[float, ...]
    utility: float
    probe_rate: float


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(ShowsAsTable):
    """A policy of timed probes. It shows as a table.

    Attributes
    ----------
    workers : Workers
        The n workers.
    rules : tuple of n tuples of Rule
        Each worker's rules: one, two to mix, or none. It is left alone for the share of the time
        that they do not cover. At most one worker has a share below 1.
    utility, probe_rate : float
        Successful tasks and probes per unit time, over all workers.
    upper_bound : float
        No policy does better, with any waits at all, random ones included.
    discretisation_error : float
        `upper_bound − utility`, the most that the grid of waits can have cost.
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

    def simulate(self, horizon: float = 10_000, seed: Seed = 0) -> Simulation:
        """Play each rule event by event, and weigh it by its share.

        Parameters
        ----------
        horizon : float, default 10_000
            How long to play each rule.
        seed : int, numpy.random.Generator, numpy.random.SeedSequence or None, default 0
            As for `exhausted.simulate`.

        Returns
        -------
        Simulation
            `utility` and `probe_rate` in total, with `standard_error` and `probe_rate_error`.
        """

        def policy(i: int, rule: Rule) -> Policy:
            return Policy(i, rule.assign, lambda j, _: rule.wait[j], rule.probe_rate, rule.share)

        policies = (policy(i, rule) for i, rules in enumerate(self.rules) for rule in rules)
        return play(self.workers, policies, horizon, seed)

    def table(self) -> Table:
        def rows(chosen: slice) -> Iterator[Row]:
            for i in range(len(self.workers))[chosen]:
                name, rules = self.workers.name(i), self.rules[i]
                for rule in rules:
                    actions = zip(rule.assign, rule.wait, strict=True)
                    cells = [f"{'assign, ' * assign}wait {wait:.3g}" for assign, wait in actions]
                    yield [name, when(rule.share), *cells]
                if (idle := 1 - sum(rule.share for rule in rules)) > 1e-12:
                    yield [name, when(idle), *["leave alone"] * len(STATES)]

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
    (assign, other), (start, stop) = [p.assign[[i]] for p in ends], [p.wait[[i]] for p in ends]
    (low, high), step = (p.probes[i] for p in ends), np.abs(np.log(start / stop))[~assign].max()
    if (assign != other).any() or step > 0.1 or not low < probes < high:
        return None
    # Over so short a step the probe rate is nearly linear in the waits, so its chord leads there.
    t, missing = 0.0, probes - low
    for _ in range(20):
        t = min(max(t + missing / (high - low), 0), 1)
        wait = start + t * (stop - start)
        seen = chances_after(grid.Q[i], wait)[:, np.arange(5), np.arange(5)]
        plan = evaluate(grid.success[[i]], assign, wait, seen)
        if abs(missing := probes - plan.probes[0]) <= 1e-13 * probes:
            return plan
    return None


@numpy_defaults
def schedule(workers: Workers, budget: float) -> Schedule:
    """The best timed probing: from the state just seen, whether to assign and how long to wait.

    The budget is priced, and each worker's plan is optimised alone on a grid of waits.

    Parameters
    ----------
    workers : Workers
        The n workers, with any λ and μ. Time and memory grow linearly with n.
    budget : float
        C ≥ 0, the most probes per unit time over all workers, in the long run.

    Returns
    -------
    Schedule
        Each worker's `rules`, their total `utility` and `probe_rate`, and an `upper_bound`.

    Examples
    --------
    >>> import exhausted as ex
    >>> workers = ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7)
    >>> timed, poisson = ex.schedule(workers, budget=10), ex.solve(workers, budget=10)
    >>> round(timed.utility, 3), round(poisson.utility, 3)
    (1.354, 1.145)
    """
    budget = checked_budget(workers, budget)
    if budget == 0:
        return Schedule(workers, ((),) * len(workers), 0.0, 0.0, 0.0)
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
