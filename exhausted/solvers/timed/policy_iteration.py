"""Timed probing for one price: each worker's best waits, by policy iteration on a grid.

The source knows the state it last saw, and that a task leaves a worker in 1*. Choosing the wait
and whether to assign is a semi-Markov decision process on the five states. Time is in units of
1/μ throughout, so the user's unit cannot matter.
"""

from math import ceil, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exhausted.model.chain import STATES, by_task_state, generator
from exhausted.model.variance import TIRED
from exhausted.model.workers import Floats, Workers

_PER_OCTAVE = 24  # neighbouring waits differ by 3%
_MAX_BYTES = 3e9
_BLINK = 1e-3  # a wait with at most this chance of a jump
_MAY_ASSIGN = np.array(by_task_state(1)) > 0
_IDENTITY = np.eye(len(STATES))


class Plans(NamedTuple):
    """A plan for each worker. Arrays of shape (n, 5) go by state, the others have shape (n,)."""

    assign: NDArray[np.bool_]  # by the state seen
    wait: Floats  # by the state known once any task is given
    tasks: Floats  # successes per unit time
    probes: Floats  # per unit time
    values: Floats  # (n, 5, 2): the head start in successes and in probes that each state gives


def _doubled(chances: Floats) -> Floats:
    """The chances after twice the wait. Rounding must not let a row's sum drift from 1."""
    twice = chances @ chances
    return twice / twice.sum(axis=-1, keepdims=True)


def chances_after(Q: Floats, waits: Floats) -> Floats:
    """exp(Q·wait) for each wait: its series for a blink, doubled until the wait is reached.

    Doubling never subtracts, so even a tiny chance keeps its digits. SciPy's `expm` would take
    longer to import than the workbench takes to solve and draw.
    """
    exponent = Q * waits[..., None, None]
    doublings = max(ceil(log2(np.abs(exponent).max() / _BLINK)), 0)
    blink, chances = exponent / 2.0**doublings, _IDENTITY
    for order in range(9, 0, -1):  # a state can lie four jumps away; five more terms reach 1e-16
        chances = _IDENTITY + blink @ chances / order
    for _ in range(doublings):
        chances = _doubled(chances)
    return chances


def evaluate(success: Floats, assign: NDArray[np.bool_], wait: Floats, seen: Floats) -> Plans:
    """Long-run rates of plans. `seen[i, j, k]` is the chance to see k, `wait[i, j]` after j."""
    moves = seen * ~assign[:, None]
    moves[..., TIRED] += (seen * assign[:, None]).sum(axis=-1)
    # The equations (I − moves)·values + wait·rate = reward. Summing the off-diagonal entries
    # avoids 1 − (nearly 1). State 1* has value 0, so its column can stand for the rate.
    moves *= 1 - _IDENTITY
    system = _IDENTITY * moves.sum(axis=-1, keepdims=True) - moves
    system[..., TIRED] = wait
    rewards = np.ones((*wait.shape, 2))
    rewards[..., 0] = (seen * (success * assign)[:, None]).sum(axis=-1)
    values = np.linalg.solve(system, rewards)
    tasks, probes = values[:, TIRED].T.copy()
    values[:, TIRED] = 0
    return Plans(assign, wait, tasks, probes, values)


class WaitGrid:
    """For each worker, log-spaced waits and the chance of each state after each of them."""

    def __init__(self, workers: Workers) -> None:
        r, n = workers.lam / workers.mu, len(workers)
        # From a blink to a wait after which the worker's state is forgotten.
        shortest, longest = 1e-4 / (r + 1), 40 * (r + 2)
        octaves = int(np.ceil(np.log2(longest / shortest).max()))
        per_worker = 8 * 48 * octaves * _PER_OCTAVE  # 25 chances a wait, and room to work
        if n * per_worker > _MAX_BYTES:
            raise ValueError(
                f"schedule takes up to {int(_MAX_BYTES // per_worker):,} workers like these, "
                f"to stay near {_MAX_BYTES / 1e9:g} GB; got {n:,}"
            )
        self.Q = np.moveaxis(np.array(generator(r, np.ones(n))), -1, 0)
        self.success = np.array([by_task_state(s) for s in workers.p_s])
        self.waits = shortest[:, None] * 2 ** (np.arange(octaves * _PER_OCTAVE) / _PER_OCTAVE)
        self.steps = np.diff(self.waits, prepend=0)

        self.chances = np.empty((n, 5, octaves * _PER_OCTAVE, 5))  # worker, from, wait, to
        octave = chances_after(self.Q[:, None], self.waits[:, :_PER_OCTAVE])
        for start in range(0, octaves * _PER_OCTAVE, _PER_OCTAVE):
            self.chances[:, :, start : start + _PER_OCTAVE] = octave.swapaxes(1, 2)
            octave = _doubled(octave)
        self._choice = np.full((n, 5), np.argmax(self.waits[0] >= 1))
        self._plans = self._evaluate(np.tile(np.array(by_task_state(0)) > 0, (n, 1)))

    def _evaluate(self, assign: NDArray[np.bool_]) -> Plans:
        worker, state = np.arange(len(assign))[:, None], np.arange(5)
        wait, seen = self.waits[worker, self._choice], self.chances[worker, state, self._choice]
        return evaluate(self.success, assign, wait, seen)

    def _expect(self, value: Floats) -> Floats:
        """The mean `value` of the state seen, by worker, state last known and wait."""
        n = len(value)
        return (self.chances.reshape(n, -1, 5) @ value[..., None]).reshape(n, 5, -1)

    def _worth(self, price: float) -> tuple[Floats, Floats]:
        """What seeing each state is worth under the current plans, without a task and with one."""
        idle = self._plans.values @ [1, -price]
        return idle, np.where(_MAY_ASSIGN, self.success, -np.inf)

    def best_plans(self, price: float) -> Plans:
        """The plans of most surplus at this price, starting from those for the last one."""
        for _ in range(100):
            plans, (idle, task) = self._plans, self._worth(price)
            gain = plans.tasks - price * plans.probes
            score = self._expect(np.maximum(idle, task))
            score -= (gain[:, None] * self.waits)[:, None]
            # Only a clear improvement changes a choice, or ties could cycle.
            now = np.take_along_axis(score, self._choice[..., None], -1)[..., 0]
            better = score.max(axis=-1) > now + 1e-14
            assign = np.where(np.abs(task - idle) > 1e-14, task > idle, plans.assign)
            if not better.any() and np.array_equal(assign, plans.assign):
                break
            self._choice = np.where(better, score.argmax(axis=-1), self._choice)
            self._plans = self._evaluate(assign)
        return self._plans

    def concavity(self, h: Floats) -> Floats:
        """A bound on −m″, where m(t) = exp(Qt)·h, on the step that ends at each wait.

        Let c hold each state's −m″ at the start of the step, or 0 where that is negative. A time s
        later −m″ is at most exp(Qs)·c. That is an average of c, in which state j's own entry weighs
        at least exp(Q_jj·step), the chance of never leaving j. At worst the rest is the largest.
        """
        at_zero = -self.Q @ self.Q @ h[..., None]
        c = np.concatenate([at_zero, self._expect(at_zero[..., 0])[..., :-1]], axis=-1).clip(0)
        stays = np.exp(np.diagonal(self.Q, axis1=1, axis2=2)[..., None] * self.steps[:, None])
        largest = c.max(axis=1, keepdims=True)
        return largest - (largest - c) * stays

    def surplus_bound(self, h: Floats, prices: Floats) -> Floats:
        """For each price β and worker, the largest (m(t) − h − β)/t over all states and waits t."""
        # Between waits a and b, m exceeds its chord by at most concavity·(t − a)(b − t)/2. Along a
        # straight line the ratio to t is largest at an end, so a wait answers for both its steps.
        slack = self.concavity(h) * self.steps[:, None] ** 2 / 8
        slack[..., 0] *= 4  # for a = 0, where t cancels and leaves concavity·b/2
        slack[..., :-1] = np.maximum(slack[..., :-1], slack[..., 1:])
        mean = self._expect(h)
        mean[..., -1] = mean[..., -1].max(axis=1, keepdims=True)  # later, m only averages these
        rise = (mean + slack - h[..., None]).max(axis=1)
        return np.array([((rise - beta) / self.waits).max(axis=1, initial=0) for beta in prices])

    def upper_bound(self, price: float, mu: Floats, budget: float) -> float:
        """A utility that no policy within the budget beats, with waits on the grid or off it.

        Let h be any values of the states, with 0 for 1* and none below the worth of its task. Over
        many probes the changes in h cancel, so `surplus_bound` caps the surplus per unit time.
        """
        self.best_plans(price)
        # On a small budget it is cheaper to cover the slack by a slightly higher β.
        prices = price * (1 + np.array([0, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 1e-2]))
        surplus = self.surplus_bound(np.maximum(*self._worth(price)), prices)
        return float((prices * budget + surplus @ mu).min())
