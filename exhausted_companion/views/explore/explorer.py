"""`ex.explore`: sliders around the user's own workers."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from exhausted.model.own.model import Model
from exhausted.model.workers import Workers, number, require_team
from exhausted.solvers.allocation import SYMBOLS, Allocation, GapWarning
from exhausted.solvers.certified import solve
from exhausted_companion.views.explore.ranges import slider_for
from exhausted_companion.views.explore.scene import BudgetCurve, TeamPicture
from exhausted_companion.views.live.base import Live, Scene
from exhausted_companion.views.live.sliders import Slider
from exhausted_companion.views.live.stage import room
from exhausted_companion.views.still.allocation import short_name
from exhausted_companion.views.text.captions import exact, label, summary
from exhausted_companion.views.threads import between_cells

if TYPE_CHECKING:
    from exhausted_companion.views.live.panel import Panel

_DESCRIBED = 200  # workers; the description of more would swell every saved notebook
_TIME_LIMIT = 10  # seconds for one solve
_CURVE_RHO = 1e-3  # less than a line's width


class Explorer(Live):
    """What `explore` returns: a live figure, which shows itself in a notebook.

    Attributes
    ----------
    workers : Workers or Model
        The workers as the controls now stand.
    budget : float
        The budget C as its slider now stands.
    allocation : Allocation
        What `solve` gives for those two.
    controls : dict
        The ipywidgets controls "worker", "lam", "mu", "p_s" and "C". Set one's `value` to move it.
        Each worker has its own "lam", "mu" and "p_s", so look them up after choosing the worker.
        For a Model its constants stand in place of those three.

    Methods
    -------
    save(path)
        Write the picture as it now stands, to a .pdf, .svg or .png file, with any changes listed.
    reset()
        Go back to the values given, as the button does.
    """

    def __init__(self, workers: Any, budget: float, min_rate: ArrayLike) -> None:
        self._given = self._workers = workers
        is_model = isinstance(workers, Model)
        # A model's constant that is the same for all workers has one slider for them all.
        self._for_all = {n for n, x in workers.constants.items() if is_model and not np.ptp(x)}
        self._min_rate = workers.each("min_rate", min_rate)
        self._own_controls: dict[tuple[str, int], Any] = {}  # by constant and worker
        self._solve = lru_cache(maxsize=4)(self._solve_afresh)
        self._curve = lru_cache(maxsize=4)(self._curve_afresh)

        self._low = low = min(float(self._min_rate.sum()), budget)
        self._high = high = 4 * (budget or float(len(workers) if is_model else workers.mu.sum()))
        start, curve = self._solve(workers, budget), self._curve(workers, high)
        self._picture = TeamPicture(start, curve)

        row = {
            "worker": Slider("worker", "the worker to change", 1, 1, len(workers), 1),
            "C": Slider("C", "probe budget", budget, low, high, None, "open"),
        }
        stops = {max(low, float(f"{C:.3g}")) for C in curve[0][:-1]} | {budget, *curve[0][-1:]}
        description = None
        if len(workers) <= _DESCRIBED:
            columns = {name: values.tolist() for name, values in workers.constants.items()}
            own = {"model": workers.__getstate__()} if is_model else columns
            description = {"figure": "explore", **own, "names": workers.names}
            description |= {"budget": budget, "min_rate": self._min_rate.tolist()}
        super().__init__(
            self._draw_team, [row], description, {"C": sorted(stops)}, "Back to my values"
        )

    @property
    def workers(self) -> Any:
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

    def _solve_afresh(self, workers: Any, budget: float, rho: float = 1e-6) -> Allocation:
        quietly = warnings.catch_warnings(action="ignore", category=GapWarning)  # the caption tells
        with between_cells(), quietly:
            return solve(workers, budget, rho, time_limit=_TIME_LIMIT, min_rate=self._min_rate)

    def _curve_afresh(self, workers: Any, high: float) -> BudgetCurve:
        # Utility bends most where probes are few, so the points lie closest there.
        budgets = (self._low + (high - self._low) * np.linspace(0, 1, 13) ** 2).tolist()
        utilities = []
        with suppress(ValueError):  # a model may hold only up to some budget
            for C in budgets:
                utilities.append(self._solve_afresh(workers, C, _CURVE_RHO).utility)
        return budgets[: len(utilities)], utilities

    def _draw_team(self, worker: float, C: float) -> Scene:
        workers = self._drawn = self.workers  # a slider may change them before the caption is made
        chosen = int(worker) - 1
        known = _is_quick(workers) or workers == self._given
        best = self._solve(workers, C)
        curve = self._curve(workers, room(self._high, C)) if known else ([], [])
        return self._picture.draw(best, C, chosen, curve), summary(best, chosen)

    def _changes(self, now: Any) -> list[tuple[int, str]]:
        """Each worker and constant that is not as it was given, of those that have own sliders."""
        given = self._given.constants
        own = [name for name in given if name not in self._for_all]
        return [(i, n) for n in own for i in np.flatnonzero(now.constants[n] != given[n]).tolist()]

    def _setting(self, values: dict[str, float]) -> str:
        def listed(names: list[str], i: int) -> list[str]:
            return [f"{SYMBOLS.get(n, n)} = {exact(now.constants[n][i])}" for n in names]

        now = self._drawn
        shared, own = ([n for n in now.constants if (n in self._for_all) == k] for k in (1, 0))
        shown = {int(values["worker"]) - 1, *(i for i, _ in self._changes(now))} if own else ()
        return ", ".join([f"C = {exact(values['C'])}", *listed(shared, 0)]) + "".join(
            f"; worker {label(now, i)} has {', '.join(listed(own, i))}" for i in sorted(shown)
        )

    def _beside_start(self) -> list[tuple[str, float, float]]:
        now, given = self.workers.constants, self._given.constants
        moved = [(0, name, "") for name in given if name in self._for_all] + [
            (i, name, f" of worker {short_name(self._given, i)}")
            for i, name in sorted(self._changes(self.workers))
        ]
        return [("C", self.budget, self.sliders["C"].value)] + [
            (SYMBOLS.get(name, name) + whose, now[name][i], given[name][i])
            for i, name, whose in moved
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
        own = {}
        for name in self._given.constants:
            key = name, 0 if name in self._for_all else i
            if key not in self._own_controls:
                slider = slider_for(self._given, *key)
                self._own_controls[key] = panel.slider(slider, name, partial(self._edit, key[1]))
            own[f"{name}_" if name in self._shared else name] = self._own_controls[key]
        pairs = list(own.items())
        panel.arrange([self._shared, *(dict(pairs[k : k + 2]) for k in range(0, len(pairs), 2))])

    def _choose(self, worker: int) -> None:
        self._offer(self.panel, worker - 1)
        self._move("worker", worker)

    def _edit(self, i: int, name: str, value: float) -> None:
        values = self.workers.constants[name].copy()
        if values[i] != value:
            values[slice(None) if name in self._for_all else i] = value
            with self.panel.working():
                self._workers = _replaced(self.workers, name, values)
            self._redraw()

    def reset(self) -> None:
        """Go back to the workers and the budget that were given."""
        self._workers = self._given
        for (name, i), control in self._own_controls.items():
            control.value = self._given.constants[name][i]
        super().reset()


def _is_quick(workers: Workers | Model) -> bool:
    """Whether the dozen solves for a curve keep up with a hand that moves a slider."""
    if isinstance(workers, Model):
        return False
    return len(workers) <= (100 if (workers.lam < workers.mu).any() else 2000)


def _replaced(workers: Workers | Model, name: str, values: ArrayLike) -> Workers | Model:
    if isinstance(workers, Model):
        return workers.replace(**{name: values})
    return Workers(**{**workers.constants, name: values}, names=workers.names)


def explore(workers: Workers | Model, budget: float, *, min_rate: ArrayLike = 0) -> Explorer:
    """A live figure of the optimum for your own workers, as `solve` finds it.

    Choose a worker and move its λ, μ and p_s, or move the budget. The picture shows who gets what,
    and utility against the budget. Where nobody can move a slider, it shows as the picture alone.

    Parameters
    ----------
    workers : Workers or Model
        The n workers to start from, with any λ, μ and p_s. A Model gets a slider for each constant.
        One that is the same for all workers moves for all.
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
    require_team(workers)
    return Explorer(workers, number("budget", budget), min_rate)


def explore_columns(
    budget: float,
    min_rate: ArrayLike,
    names: Sequence[str] | None,
    model: Mapping[str, Any] | None = None,
    **columns: ArrayLike,
) -> Explorer:
    """`explore`, from its description."""
    workers = Model(**model) if model else Workers(**columns, names=names)
    return explore(workers, budget, min_rate=min_rate)
