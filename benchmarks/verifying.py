"""The exact verifier, beside the solver that it checks and SCIP's proof in floats."""

import json
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from statistics import mean

import exhausted as ex
from batch import run
from exhausted.verify import verify
from peers import fleet, lookalikes, mixed, s_shaped, scip
from timing import duration, in_fresh_process, once, peak_bytes, report, timed

CASES = {
    "`fleet(4)`": (fleet(4), 4),
    "`mixed(6)`": (mixed(6), 6),
    "40 equal, λ = 10, C = 80": (lookalikes(40, 0), 80),
    "40 equal, λ = 0.1, C = 12": (s_shaped(40, 0), 12),
}


def _at_scale(n):
    """A tenth of the workers are timed before and after, since the machine's pace drifts."""
    tenth, whole = (ex.solve(fleet(size), size).record() for size in (n // 10, n))
    *others, seconds = [once(verify, result)[0] for result in (tenth, tenth, whole)]
    others += [once(verify, tenth)[0] for _ in range(2)]
    return seconds, mean(others), peak_bytes()


def verifying():
    rows = []
    for name, (workers, budget) in CASES.items():
        solving, best = timed(ex.solve, workers, budget)
        seconds, verdict = timed(verify, best.record())
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "result.json").write_text(json.dumps(best.record()))
            whole, _ = run(folder, "exhausted", "verify", "result.json")
        has_peer = find_spec("pyscipopt") and len(workers) <= 4
        peer = duration(timed(scip, workers, budget)[0]) if has_peer else ""
        boxes = re.search(r"proof: (\d+)", verdict)[1]
        rows.append([name, boxes, duration(seconds), duration(whole), duration(solving), peer])
    report("verify", ["Workers", "Boxes", "`verify`", "The command", "`solve`", "SCIP"], rows)

    rows = []
    for n in 2000, 20_000:
        seconds, tenth, peak = in_fresh_process(_at_scale, n)
        times = duration(seconds), duration(tenth), f"{seconds / tenth:.1f}"
        rows.append([f"{n:,}", *times, f"{peak / 1e6:,.0f} MB"])
    header = ["`fleet(n)`", "`verify`", "On a tenth of the workers", "Ratio", "Peak memory"]
    report("verify on many workers", header, rows)
