"""`ex.explore`: sliders around the user's own workers."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.workers import Workers, number, require_workers
from exhausted.solvers.allocation import Allocation, GapWarning
from exhausted.solvers.certified import solve
from exhausted_companion.views.explore.scene import BudgetCurve, TeamPicture
from exhausted_companion.views.live.base import Live, Scene
from exhausted_companion.views.live.sliders import Slider, success
from exhausted_companion.views.live.stage import room
from exhausted_companion.views.still.allocation import short_name
from exhausted_companion.views.text.captions import exact, label, summary

if TYPE_CHECKING:
    from exhausted_companion.views.live.panel import Panel

_COLUMNS = {"lam": "λ", "mu": "μ", "p_s": "p_s"}
_DESCRIBED = 200  # workers; the description of more would swell every saved notebook
_TIME_LIMIT = 10  # seconds for one solve
_CURVE_RHO = 1e-3  # less than a line's width


class Explorer(Live):
    """What `explore` returns: a live figure, which shows itself in a notebook.

    Attributes
    ----------
    workers : Workers
        The workers as the controls now stand.
    budget : float
        The budget C as its slider now stands.
    allocation : Allocation
        What `solve` gives for those two.
    controls : dict
        The ipywidgets controls "worker", "lam", "mu", "p_s" and "C". Set one's `value` to move it.
        Each worker has its own "lam", "mu" and "p_s", so look them up after choosing the worker.

    Methods
    -------
    save(path)
        Write the picture as it now stands, to a .pdf, .svg or .png file, with any changes listed.
    reset()
        Go back to the values given, as the button does.
    """

    def __init__(self, workers: Workers, budget: float, min_rate: ArrayLike) -> None:
        self._given = self._workers = workers
        self._min_rate = workers.each("min_rate", min_rate)
        self._own_controls: dict[int, dict[str, Any]] = {}
        self._solve = lru_cache(maxsize=4)(self._solve_afresh)
        self._curve = lru_cache(maxsize=4)(self._curve_afresh)

        self._low = low = min(float(self._min_rate.sum()), budget)
        self._high = high = 4 * (budget or float(workers.mu.sum()))
        curve = self._curve(workers, high)
        self._picture = TeamPicture(self._solve(workers, budget), curve)

        row = {
            "worker": Slider("worker", "the worker to change", 1, 1, len(workers), 1),
            "C": Slider("C", "probe budget", budget, low, high, None, "open"),
        }
        stops = {max(low, float(f"{C:.3g}")) for C in curve[0][:-1]} | {budget, high}
        description = None
        if len(workers) <= _DESCRIBED:
            columns = {name: getattr(workers, name).tolist() for name in _COLUMNS}
            description = {"figure": "explore", **columns, "names": workers.names}
            description |= {"budget": budget, "min_rate": self._min_rate.tolist()}
        super().__init__(
            self._draw_team, [row], description, {"C": sorted(stops)}, "Back to my values"
        )

    @property
    def workers(self) -> Workers:
        """The workers, with every change made so far."""
        return self._workers

    @property
    def budget(self) -> float:
        """The budget C, as its slider now stands."""
        return self.values["C"]

    @property
    def allocation(self) -> Allocation:
        """What `solve` gives for `workers` and `budget`, with the minimum rates.

        After 10 s it is the best found so far: `converged` is then False, and the caption says so.
        """
        return self._solve(self.workers, self.budget)

    def _solve_afresh(self, workers: Workers, budget: float, rho: float = 1e-6) -> Allocation:
        with warnings.catch_warnings(action="ignore", category=GapWarning):  # the caption tells
            return solve(workers, budget, rho, time_limit=_TIME_LIMIT, min_rate=self._min_rate)

    def _curve_afresh(self, workers: Workers, high: float) -> BudgetCurve:
        # Utility bends most where probes are few, so the points lie closest there.
        budgets = self._low + (high - self._low) * np.linspace(0, 1, 13) ** 2
        utilities = [self._solve_afresh(workers, C, _CURVE_RHO).utility for C in budgets]
        return budgets.tolist(), utilities

    def _draw_team(self, worker: float, C: float) -> Scene:
        workers = self._drawn = self.workers  # a slider may change them before the caption is made
        chosen = int(worker) - 1
        # For many workers a dozen solves would lag behind the hand, and one hardly moves the curve.
        few = len(workers) <= (100 if (workers.lam < workers.mu).any() else 2000)
        known = few or workers == self._given
        best = self._solve(workers, C)
        curve = self._curve(workers, room(self._high, C)) if known else ([], [])
        return self._picture.draw(best, C, chosen, curve), summary(best, chosen)

    def _edited(self, now: Workers) -> list[int]:
        """The workers who are not as they were given."""
        given = self._given
        differs = (now.lam != given.lam) | (now.mu != given.mu) | (now.p_s != given.p_s)
        return np.flatnonzero(differs).tolist()

    def _setting(self, values: dict[str, float]) -> str:
        now = self._drawn
        return f"C = {exact(values['C'])}" + "".join(
            f"; worker {label(now, i)} has "
            + ", ".join(f"{symbol} = {exact(getattr(now, n)[i])}" for n, symbol in _COLUMNS.items())
            for i in sorted({int(values["worker"]) - 1, *self._edited(now)})
        )

    def _beside_start(self) -> list[tuple[str, float, float]]:
        now, given = self.workers, self._given
        return [("C", self.budget, self.sliders["C"].value)] + [
            (f"{symbol} of worker {short_name(now, i)}", getattr(now, n)[i], getattr(given, n)[i])
            for i in self._edited(now)
            for n, symbol in _COLUMNS.items()
        ]

    def _fill(self, panel: Panel) -> None:
        labels = [label(self._given, i) for i in range(len(self._given))]
        if self._given.names:  # two may be alike
            labels = [f"{name} (no. {k})" for k, name in enumerate(labels, 1)]
        self._shared = {
            "worker": panel.menu("worker", labels, 1, self._choose),
            "C": panel.slider(self.sliders["C"], "C", self._move),
        }
        self._offer(panel, 0)

    def _offer(self, panel: Panel, i: int) -> None:
        """Show worker i's sliders. Each worker has its own, so no late message can go astray."""
        if i not in self._own_controls:
            lam, mu, p_s = (float(getattr(self._given, name)[i]) for name in _COLUMNS)
            low, high = min(lam, mu) / 10, max(lam, mu) * 10
            sliders = {
                "lam": Slider("λ", "recovery rate", lam, low, high, None, "log"),
                "mu": Slider("μ", "exhaustion rate", mu, low, high, None, "log"),
                "p_s": success(p_s)._replace(step=None),
            }
            edit = partial(self._edit, i)
            self._own_controls[i] = {n: panel.slider(s, n, edit) for n, s in sliders.items()}
        lam, mu, p_s = self._own_controls[i].values()
        worker, C = self._shared.values()
        panel.arrange([{"worker": worker, "C": C}, {"lam": lam, "mu": mu}, {"p_s": p_s}])

    def _choose(self, worker: int) -> None:
        self._offer(self.panel, worker - 1)
        self._move("worker", worker)

    def _edit(self, i: int, name: str, value: float) -> None:
        columns = {column: getattr(self.workers, column).copy() for column in _COLUMNS}
        if columns[name][i] != value:
            columns[name][i] = value
            with self.panel.working():
                self._workers = Workers(**columns, names=self._given.names)
            self._redraw()

    def reset(self) -> None:
        """Go back to the workers and the budget that were given."""
        self._workers = self._given
        for i, controls in self._own_controls.items():
            for name, control in controls.items():
                control.value = getattr(self._given, name)[i]
        super().reset()


def explore(workers: Workers, budget: float, *, min_rate: ArrayLike = 0) -> Explorer:
    """A live figure of the optimum for your own workers, as `solve` finds it.

    Choose a worker and move its λ, μ and p_s, or move the budget. The picture shows who gets what,
    and utility against the budget. Where nobody can move a slider, it shows as the picture alone.

    Parameters
    ----------
    workers : Workers
        The n workers to start from, with any λ, μ and p_s.
    budget : float
        C ≥ 0, the probes per unit time to start from. Its slider goes up to four times that.
    min_rate : float or array_like of shape (n,), default 0
        The least probe rate that each worker must get. Their sum must fit within the budget.

    Returns
    -------
    Explorer
        The figure. Leave it on a cell's last line to see it. Its `workers`, `budget` and
        `allocation` follow its `controls`, and `save` writes its picture.

    Examples
    --------
    >>> import exhausted as ex
    >>> live = ex.explore(ex.Workers(lam=[2.5, 3, 3.5], mu=1, p_s=0.7), budget=10)
    >>> live.controls["C"].value = 20
    >>> round(live.allocation.utility, 4)
    1.4328
    """
    require_workers(workers)
    return Explorer(workers, number("budget", budget), min_rate)


def explore_columns(
    budget: float, min_rate: ArrayLike, names: Sequence[str] | None, **columns: ArrayLike
) -> Explorer:
    """`explore`, from its description."""
    return explore(Workers(**columns, names=names), budget, min_rate=min_rate)
