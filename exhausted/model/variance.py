"""The variance that the chain's transitions predict for a run, and the horizon that shows it.

A run cannot tell of a state that it never met. This can. It uses none of the closed forms, and is
good to some tens of percent, since a few waits stand for all that a policy may draw.

Seen only at its probes, a worker is a Markov chain in discrete time. The method has three steps:

1. From each state, find the chance of each outcome of the next probe.
2. Solve Poisson's equation. It gives the counts' long-run rates, and for each state the head start
   h: how much more a worker who starts there will count than one who starts in 1*.
3. A probe's surprise is what it counts, plus the change in head start, less what its wait was due
   to bring. Surprises are uncorrelated, so the variance is the expected sum of their squares.

For that use of Poisson's equation, see "Solution Representations for Poisson's Equation, Martingale
Structure, and the Markov Chain Central Limit Theorem", doi:10.1287/stsy.2022.0001.
"""

from collections.abc import Sequence

import numpy as np

from exhausted.model.chain import AFTER_TASK, STATES, by_task_state, generator
from exhausted.model.workers import Floats

TIRED = STATES.index(AFTER_TASK)
OFTEN = 30  # so many events of one kind show their spread
WAITS = 8  # from each state

_MOST = 0.9  # of a total weight
_STEPS = 64  # into which a wait is cut
_SHORTEST_WAIT, _LONGEST_WAIT = 1e-100, 1e10  # in units of 1/(λ + μ); no run lasts longer
_LEAK = 1e-12  # a chance to leave, which ends a stay that never would
_DECIMALS = 6  # of a surprise; evenly spaced probes have none, but for rounding
_LEAST_WEIGHT, _LEAST_VARIANCE = 1e-300, 1e-200  # in place of 0, by which we would divide

_IDENTITY = np.eye(len(STATES))
# A probe sees one of the states and gives no task, or its task fails, or succeeds.
_LEADS_TO = _IDENTITY[[*range(len(STATES)), TIRED, TIRED]]
_COUNTS = np.array([[0, 1]] * (len(STATES) + 1) + [[1, 1]])  # successes and probes


def most_of(values: Floats, weights: Floats) -> float:
    """The least number such that the values above it hold at most a tenth of the weight."""
    return float(np.quantile(values, _MOST, weights=weights + _LEAST_WEIGHT, method="inverted_cdf"))


def predict(
    lam: float, mu: float, p_s: float, assign: Sequence[float], waits: Floats
) -> tuple[Floats, Floats]:
    """For successes and for probes: the count's variance per unit time, and the horizon needed.

    Row j of `waits` holds equally likely waits after state j. A run shows the variance once
    the surprises that make up most of it are each a small part of the whole.
    """
    pace = lam + mu  # time is in units of 1/pace
    wait = (pace * waits).clip(_SHORTEST_WAIT, _LONGEST_WAIT)[..., None, None]
    # Step 1. exp(Qt) by implicit steps, which stay probabilities at any Qt.
    step = np.linalg.inv(_IDENTITY - np.array(generator(lam / pace, mu / pace)) * wait / _STEPS)
    seen = np.einsum("jwjk->jwk", np.linalg.matrix_power(step, _STEPS)) / WAITS
    task, succeeds = seen * assign, np.c_[by_task_state(p_s)]
    chance = np.dstack([seen - task, task @ (1 - succeeds), task @ succeeds])  # from, wait, outcome

    # Step 2. (I − moves)·h + wait·rates = counts. As h = 0 in 1*, its column stands for the rates.
    moves = chance.sum(axis=1) @ _LEADS_TO * (1 - _IDENTITY)
    system = np.diag(moves.sum(axis=1) + _LEAK) - moves
    system[:, TIRED] = wait.mean(axis=1).ravel()
    inverse = np.linalg.inv(system)
    h = inverse @ chance.sum(axis=1) @ _COUNTS
    rates, h[TIRED] = h[TIRED].copy(), 0

    # Step 3. The row of 1* in `inverse` says how often per unit time each state is left.
    surprise = (_COUNTS + _LEADS_TO @ h - h[:, None, None] - wait * rates).reshape(-1, 2).T
    squares = surprise.round(_DECIMALS) ** 2
    parts = squares * np.abs(inverse[TIRED, :, None, None] * chance).ravel()
    variance, large = parts.sum(axis=1), list(map(most_of, squares, parts))
    return pace * variance, OFTEN * np.divide(large, np.maximum(variance, _LEAST_VARIANCE)) / pace
