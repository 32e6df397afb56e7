"""`ex.Model`, built, solved and proved, beside SCIP on the same model."""

from importlib.util import find_spec
from statistics import median

import numpy as np

import exhausted as ex
from exhausted.verify import PAPER
from live import MOVES, bare_plot
from peers import scip_on_list
from timing import duration, once, report, timed

KNOCKS = [["2*", "1*", "alpha*p*(1 - risk)", "p_s"], ["2*", "out", "alpha*p*risk", "p_s"]]
BURNOUT = [*PAPER[:9], *KNOCKS, ["out", "1", "heal"]]
SHARED = {"mu": 1, "p_s": 0.7, "risk": 0.2, "heal": 0.05}
TRIO = [2.5, 3, 3.5]


def burnout(lam):
    return ex.Model(BURNOUT, {"lam": lam} | SHARED)


def queue(arrivals, places=20):
    """Each customer who waits costs 1 in a unit of time, and α is the rate of service."""
    rows = [[k, k + 1, "arrival"] for k in range(places)]
    rows += [[k + 1, k, "alpha"] for k in range(places)]
    return ex.Model(rows, {"arrival": arrivals}, rewards={k: -k for k in range(places + 1)})


def monitor(paces, values=range(5)):
    """A signal with five values, and its copy, which earns while it is right."""
    pairs = [(a, b) for a in values for b in values if a != b]
    rows = [[f"{a}{c}", f"{b}{c}", f"pace*{1 + b}/{3 + a}"] for a, b in pairs for c in values]
    rows += [[f"{a}{c}", f"{a}{a}", "alpha"] for a, c in pairs]
    return ex.Model(rows, {"pace": paces}, rewards={f"{a}{a}": 1 for a in values})


CASES = {
    "Burnout": (burnout, TRIO, 10),
    "Burnout, λ from 2 to 5": (burnout, np.linspace(2, 5, 1000), 3000),
    "A queue of up to twenty": (queue, [1, 2, 3.3], 8),
    "A signal with five values, and its copy": (monitor, [0.3, 1.1, np.pi], 5),
}


def models():
    burnout(TRIO)  # loads sympy, which a process pays for once
    rows = []
    for name, (make, values, budget) in CASES.items():
        ours, best = timed(lambda f=make, x=values, C=budget: ex.solve(f(x), C))
        assert best.converged
        row = [name, len(best.workers.states), f"{len(values):,}", duration(ours), "", "", ""]
        if name == "Burnout" and find_spec("pyscipopt"):
            workers = [{"lam": lam} | SHARED for lam in values]
            peer, value = timed(scip_on_list, BURNOUT, workers, budget)
            row[4:] = duration(peer), f"{peer / ours:.0f}", f"{value - best.utility:+.0e}"
        rows.append(row)
    header = ["Model", "States", "Workers", "Ours", "SCIP", "Times faster", "Its utility − ours"]
    report("A Model, built, solved and proved", header, rows)

    rng, rows = np.random.default_rng(0), []
    for name, (make, values, budget) in CASES.items():
        if len(values) == 3:
            live, times, yardstick = ex.explore(make(values), budget), [], []
            starts = {c: c.value for key, c in live.controls.items() if key != "worker"}
            for control in rng.choice(list(starts), MOVES):
                value = starts[control] * rng.uniform(0.5, 1.4)
                times.append(once(setattr, control, "value", value)[0])
                yardstick.append(once(bare_plot)[0])
            rows.append([name, *map(duration, (median(times), max(times), median(yardstick)))])
    report("A slider's move", ["Model", "Median", f"Slowest of {MOVES}", "Bare plot"], rows)
