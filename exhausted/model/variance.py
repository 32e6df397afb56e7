"""The variance that the chain's transitions predict for a run, and the horizon that shows it.

A run cannot tell of a state that it never met. This can. It uses none of the closed forms, and is
good to some tens of percent, since a few waits stand for all that a policy may draw.
"""

from collections.abc import Sequence

import numpy as np

from exhausted.model.chain import AFTER_TASK, STATES, by_task_state, generator
from exhausted.model.workers import Floats

TIRED = STATES.index(AFTER_TASK)
OFTEN = 30  # so many events of one kind show their spread
WAITS = 8  # from each state

_IDENTITY = np.eye(len(STATES))
# A probe sees one of the states and gives no task, or its task fails, or succeeds.
_LEADS_TO = _IDENTITY[[*range(len(STATES)), TIRED, TIRED]]
_COUNTS = np.array([[0, 1]] * (len(STATES) + 1) + [[1, 1]])  # successes and probes


def most_of(values: Floats, weights: Floats) -> float:
    """The least number such that the values above it hold at most a tenth of the weight."""
    return float(np.quantile(values, 0.9, weights=weights + 1e-300, method="inverted_cdf"))


def predict(
    lam: float, mu: float, p_s: float, assign: Sequence[float], waits: Floats
) -> tuple[Floats, Floats]:
    """For successes and for probes: the count's variance per unit time, and the horizon needed.

    Row j of `waits` holds equally likely waits after state j. Each probe changes the expected final
    count by some surprise, and the variance is the sum of their squares. A run shows it once the
    surprises that make up most of it are each a small part of the whole.
    """
    pace = lam + mu  # time is in units of 1/pace, and after 1e10 of those no run has ended
    wait = (pace * waits).clip(1e-100, 1e10)[..., None, None]
    # exp(Qt) by implicit steps, which stay probabilities at any Qt.
    step = np.linalg.inv(_IDENTITY - np.array(generator(lam / pace, mu / pace)) * wait / 64)
    seen = np.einsum("jwjk->jwk", np.linalg.matrix_power(step, 64)) / WAITS
    task, succeeds = seen * assign, np.c_[by_task_state(p_s)]
    chance = np.dstack([seen - task, task @ (1 - succeeds), task @ succeeds])  # from, wait, outcome

    # (I − moves)·h + wait·rates = counts, with h = 0 in 1*, whose column stands for the rates.
    moves = chance.sum(axis=1) @ _LEADS_TO * (1 - _IDENTITY)
    system = np.diag(moves.sum(axis=1) + 1e-12) - moves  # 1e-12 ends a stay that never would
    system[:, TIRED] = wait.mean(axis=1).ravel()
    inverse = np.linalg.inv(system)
    h = inverse @ chance.sum(axis=1) @ _COUNTS
    rates, h[TIRED] = h[TIRED].copy(), 0

    surprise = (_COUNTS + _LEADS_TO @ h - h[:, None, None] - wait * rates).reshape(-1, 2).T
    squares = surprise.round(6) ** 2  # evenly spaced probes have none, but for rounding
    parts = squares * np.abs(inverse[TIRED, :, None, None] * chance).ravel()
    variance, large = parts.sum(axis=1), list(map(most_of, squares, parts))
    return pace * variance, OFTEN * np.divide(large, np.maximum(variance, 1e-200)) / pace
