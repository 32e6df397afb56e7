"""No verdict is a foregone conclusion: each one changes when the evidence does."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from exhausted_companion.paper import claims, experiments, printed
from exhausted_companion.paper.experiments import (
    CERTIFIED,
    CHAIN,
    EXHAUSTIVE,
    PRINTED,
    Curve,
    Experiment,
)
from exhausted_companion.paper.settings import Fig5

GRID = np.arange(101) / 100


@pytest.fixture(scope="module")
def true_verdicts():
    with (Path(__file__).parents[2] / "figures/claims.csv").open(encoding="utf-8") as file:
        return {
            (row["where"], row["the paper says"]): row["verdict"] for row in csv.DictReader(file)
        }


def tamper(patch, owner, name, change):
    """Pass whatever a function returns through `change`, which also gets its arguments."""
    honest = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **named: change(honest(*args, **named), *args))


def wrong_section_3(patch):
    tamper(patch, printed, "balance", lambda sides, *_: [(2 * a, b) for a, b in sides])
    tamper(patch, printed, "stationary", lambda pi, *_: pi[::-1])
    tamper(patch, printed, "objective", lambda _, lam, mu, alpha: lam * alpha**2)
    tamper(patch, printed, "remove_and_repeat", lambda rates, *_: rates[::-1])
    tamper(patch, claims, "water_fill", lambda best, *_: replace(best, alpha=best.alpha[::-1]))
    tamper(patch, claims, "times_to_best", lambda times, *_: np.ones_like(times))


def wrong_section_4(patch):
    tamper(patch, printed, "balance", lambda sides, *_: [(2 * a, b) for a, b in sides])
    tamper(patch, printed, "ratio", lambda f_g, *_: (-f_g[0], sum(claims._weights())))
    tamper(patch, claims.chain, "utility", lambda u, *_: -u)
    tamper(patch, claims, "branch_and_bound", lambda found, *_: found._replace(upper_bound=-9))
    patch.setattr(claims, "alternate", lambda workers, budget, _: claims.solve(workers, budget))


def other_fig4(patch):
    curve = Curve(GRID[:3], np.array([1.2, 1.2967, 1]), np.eye(3), np.zeros((3, 3)))
    patch.setattr(experiments, "fig4", lambda _: Experiment("q", {"": curve}))


def other_fig5(patch):
    p = np.where(GRID[:, None] >= [0.15, 0.23], 1, 0.5)
    curve = Curve(GRID, GRID, p, p)
    patch.setattr(experiments, "fig5", lambda _: Experiment("p_s", {CHAIN: curve, PRINTED: curve}))
    patch.setattr(experiments, "fig5_switches", lambda _: [[0.15], [0.23]])
    tamper(patch, claims, "times_to_best", lambda times, *_: np.ones_like(times))


def other_fig6(patch):
    alpha, p = np.ones((1, 3)), np.zeros((1, 3))
    poor, best = (Curve(np.array([3.0]), np.array([u]), alpha, p) for u in (0.1, 0.7))
    curves = {CHAIN: poor, EXHAUSTIVE: best, CERTIFIED: best}
    patch.setattr(experiments, "fig6", lambda _: Experiment("C", curves))
    tamper(patch, claims.chain, "threshold", lambda s, *_: 1 - s)


@pytest.mark.parametrize(
    ("section", "falsify"),
    [
        (claims._most_efficient, wrong_section_3),
        (claims._moderately_efficient, wrong_section_4),
        (claims._fig4, other_fig4),
        (claims._fig5, other_fig5),
        (claims._fig6, other_fig6),
    ],
)
def test_every_verdict_follows_the_evidence(section, falsify, true_verdicts, monkeypatch):
    falsify(monkeypatch)
    judged = list(section())
    assert len(judged) >= 5
    assert [c for c in judged if c.verdict == true_verdicts[c.where, c.paper]] == []


@pytest.mark.parametrize(
    ("other_ratio", "other_budget", "verdict"),
    [(0.25, 0.151, "holds"), (0.25, 0.26, "holds in part"), (0.151, 0.26, "differs")],
)
def test_what_sets_the_switch(other_ratio, other_budget, verdict, monkeypatch):
    def switches(settings):
        changed = other_budget if settings.C != Fig5().C else other_ratio
        return [[0.24], [0.15 if settings == Fig5() else changed]]

    other_fig5(monkeypatch)
    monkeypatch.setattr(experiments, "fig5_switches", switches)
    *_, claim = claims._fig5()
    assert (claim.paper, claim.verdict) == ("λ/μ sets the switch", verdict)
