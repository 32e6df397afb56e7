"""Every figure of docs/performance.md, measured in one run and printed as Markdown.

    make bench                      all of it, and the plot in build/scaling.png
    make bench ARGS="widgets"       some sections

Peers that are not installed are left out. Peak memory needs Linux or macOS.
"""

import sys
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np

import exhausted as ex
from peers import crowd, cvxpy_water_fill, fleet, lookalikes, mixed, s_shaped, scip, timed_lp
from timing import duration, in_fresh_process, once, peak_bytes, report, timed

FIG6 = ex.Workers([2.5, 3, 3.5], 1, 0.7)


def evaluate_18(w, alpha, p, block=8192):
    """The yardstick: (18) for every worker, as lean as NumPy allows, in cache-sized blocks."""
    total = 0
    for cut in (slice(i, i + block) for i in range(0, len(w), block)):
        r, x, risk = w.lam[cut] / w.mu[cut], alpha[cut] / w.mu[cut], p[cut]
        onward = r + x * risk
        three, two_star = r * onward, x * r * (onward + risk)
        successes = three + w.p_s[cut] * risk * (r + two_star)
        total += (alpha[cut] * successes / (1 + r + three + two_star * (onward + 2))).sum()
    return total


def _peak_memory():
    return f"{peak_bytes() / 1e6:,.0f} MB"


def _at_scale(n):
    w, alpha, p = fleet(n), np.ones(n), np.full(n, 0.5)
    ours, yardstick = [], []
    for _ in range(int(np.clip(1e7 / n, 3, 30))):  # in turn, so that both meet the same load
        ours.append(once(ex.solve, w, n)[0])
        yardstick += [once(evaluate_18, w, alpha, p)[0] for _ in range(3)]
    return median(ours), median(yardstick), _peak_memory()


def scale():
    rows = []
    for n in 10**4, 10**5, 10**6, 10**7:
        ours, yardstick, peak = in_fresh_process(_at_scale, n)
        rows.append(
            [
                f"{n:,}",
                duration(ours),
                f"{1e6 * ours / n:.2f}",
                f"{ours / yardstick:.0f}",
                peak,
            ]
        )
    report(
        "solve on large fleets",
        ["n", "Time", "µs a worker", "Evaluations of (18)", "Peak memory"],
        rows,
    )


def _closing_row(label, cases, **options):
    times, results = zip(
        *(once(partial(ex.solve, **options), *case) for case in cases), strict=True
    )
    closed = f"{sum(result.converged for result in results)} of {len(cases)}"
    return [label, closed, duration(median(times)), duration(max(times))]


def gaps():
    rows = []
    for spread in 0, 1e-6, 1e-3:
        cases = [(lookalikes(n, spread, n), 2 * n, 1e-9) for n in range(10, 1001, 9)]
        rows.append(_closing_row(f"{spread:g}", cases))
    report("solve on lookalikes", ["Spread", "Closed at ρ=1e-9", "Median", "Slowest"], rows)


def _mixed_at_scale(n):
    seconds, result = timed(ex.solve, mixed(n), n)
    assert result.converged
    return seconds, _peak_memory(), timed(ex.solve, fleet(n), n)[0]


def any_rates():
    rows = []
    for n in 10**4, 10**5, 10**6:
        ours, peak, two_modes = in_fresh_process(_mixed_at_scale, n)
        rows.append(
            [f"{n:,}", duration(ours), f"{1e6 * ours / n:.0f}", f"{ours / two_modes:.0f}", peak]
        )
    header = ["n", "Time", "µs a worker", "Times `fleet(n)`", "Peak memory"]
    report("solve on mixed(n)", header, rows)

    rows = []
    for spread in 0, 1e-6, 1e-3:
        cases = [(s_shaped(n, spread, n), 0.4 * n) for n in range(10, 1001, 9)]
        rows.append(_closing_row(f"{spread:g}", cases))
    report("solve on S-shaped lookalikes", ["Spread", "Closed", "Median", "Slowest"], rows)

    rows = [
        _closing_row(f"{n:,}", [(crowd(n, seed), 1.9) for seed in range(10)])
        for n in (500, 5000, 20_000)
    ]
    report("solve on crowd(n), C=1.9", ["n", "Closed", "Median", "Slowest"], rows)

    # Utility is nearly straight at both ends, and only the tighter bounds of curves.py close these.
    cases = [(s_shaped(1000, 0), 10.0**exponent) for exponent in range(-15, 16, 5)]
    rows = [_closing_row("free", cases), _closing_row("0.5", cases, p=0.5)]
    report("solve at budgets from 1e-15 to 1e15", ["p", "Closed", "Median", "Slowest"], rows)


def methods():
    """Every method at each size that it can manage, as three tables and a plot."""
    large, small = [3, 10, 10**2, 10**3, 10**4, 10**5], [2, 3, 4, 5]
    entries = {
        "water_fill": (ex.water_fill, [*large, 10**6]),
        "solve": (ex.solve, sorted({*small, *large, 10**6})),
        "schedule": (ex.schedule, large[:4]),
        "alternate": (ex.alternate, small),
        "exhaustive_search": (ex.exhaustive_search, small),
    }
    if find_spec("cvxpy"):
        entries["CVXPY"] = cvxpy_water_fill, large
    if find_spec("pyscipopt"):
        entries["SCIP"] = scip, small
    runs = {name: {n: timed(f, fleet(n), n) for n in sizes} for name, (f, sizes) in entries.items()}

    rows = []
    pairs = {f"n={n}": (runs["solve"][n], peer) for n, peer in runs.get("SCIP", {}).items()}
    if "SCIP" in runs:
        pairs["`mixed(3)`"] = timed(ex.solve, mixed(3), 3), timed(scip, mixed(3), 3)
    for case, ((ours, best), (seconds, (value, bound, _))) in pairs.items():
        left = "" if seconds < 60 else f", gap {bound / value - 1:.1%} left"
        rows.append(
            [
                f"`solve`, {case}",
                duration(ours),
                f"SCIP {duration(seconds)}{left}",
                f"{seconds / ours:,.0f}",
                f"{value - best.utility:+.0e}",
            ]
        )
    # At the lower budget some workers stay dry, and only then does water_fill have to sort.
    for budget in (10**5, 100) if "CVXPY" in runs else ():
        ours, best = timed(ex.water_fill, fleet(10**5), budget)
        seconds, value = timed(cvxpy_water_fill, fleet(10**5), budget)
        case, peer = f"`water_fill`, n=100,000, C={budget:,}", f"CVXPY {duration(seconds)}"
        rows.append(
            [case, duration(ours), peer, f"{seconds / ours:,.0f}", f"{value - best.utility:+.0e}"]
        )
    report(
        "Against general solvers",
        ["Case", "Ours", "Peer", "Times faster", "Peer's utility − ours"],
        rows,
    )

    rows = []
    for n, (seconds, result) in runs["alternate"].items():
        ours, best = runs["solve"][n]
        short = f"{1 - result.utility / best.utility:.0e}"
        rows.append(
            [
                n,
                duration(seconds),
                "closed" if result.converged else "at its work limit",
                short,
                duration(ours),
            ]
        )
    report(
        "alternate beside solve",
        ["n", "`alternate`", "Gap", "Short of the optimum by", "`solve`"],
        rows,
    )
    plot(runs)


def plot(runs):
    from exhausted_companion.views.style import COLOURS, INK, drawing

    with drawing("Time against n for every method.", width=5.6, height=3.3, top=0.45) as (
        picture,
        ax,
    ):
        for (name, run), marker, colour in zip(
            runs.items(), "osD^vPX", (*COLOURS, INK), strict=False
        ):
            dashes = "--" if name in ("SCIP", "CVXPY") else "-"
            ax.loglog(
                list(run),
                [t for t, _ in run.values()],
                dashes,
                marker=marker,
                color=colour,
                label=name,
            )
        ax.set(xlabel="workers $n$", ylabel="seconds")
        ax.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    Path("build").mkdir(exist_ok=True)
    Path("build/scaling.png").write_bytes(picture.render())


def steps():
    from exhausted.solvers.alternation import alpha_problem
    from exhausted.solvers.simplicial import branch_and_bound

    seconds, search = timed(branch_and_bound, alpha_problem(FIG6, 10, 1), 1e-3, np.zeros(3))
    print(f"\nOne α-step, Fig. 6, C=10, p=1: {duration(seconds)}, {search.simplices:,} simplices")
    rows = []
    for name, system in (
        ("Fig. 6, C=10", (FIG6, 10)),
        ("10", (fleet(10), 10)),
        ("100", (fleet(100), 100)),
    ):
        (ours, plan), (peer, value) = timed(ex.schedule, *system), timed(timed_lp, *system)
        rows.append([name, duration(ours), duration(peer), f"{value / plan.utility - 1:+.0e}"])
    rows.append(["1,000", duration(timed(ex.schedule, fleet(1000), 1000)[0]), "", ""])
    report(
        "schedule", ["Workers", "`schedule`", "Linear programme", "Its utility against ours"], rows
    )


if __name__ == "__main__":
    # Imported here, so that the fresh processes do not count matplotlib in their memory.
    from batch import batch, pages
    from live import widgets
    from models import models
    from verifying import verifying

    warnings.simplefilter("ignore", ex.GapWarning)
    solvers = scale, gaps, any_rates, methods, steps, models, verifying
    sections = {section.__name__: section for section in (*solvers, widgets, batch, pages)}
    for chosen in sys.argv[1:] or sections:
        sections[chosen]()
