"""The exact verifier, beside the solver that it checks and SCIP's proof in floats."""

import json
import re
import tempfile
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import exhausted as ex
from batch import run
from exhausted.verify import verify
from exhausted_companion.files.allocation_formats import write_json
from peers import fleet, lookalikes, mixed, s_shaped, scip
from timing import duration, report, timed

CASES = {
    "`fleet(4)`": (fleet(4), 4),
    "`mixed(6)`": (mixed(6), 6),
    "`fleet(1000)`": (fleet(1000), 1000),
    "40 equal, λ = 10, C = 80": (lookalikes(40, 0), 80),
    "40 equal, λ = 0.1, C = 12": (s_shaped(40, 0), 12),
}


def verifying():
    rows = []
    for name, (workers, budget) in CASES.items():
        solving, best = timed(ex.solve, workers, budget)
        write_json(best, text := StringIO(), budget, 0)
        seconds, verdict = timed(verify, json.loads(text.getvalue()))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "result.json").write_text(text.getvalue())
            whole, _ = run(folder, "exhausted", "verify", "result.json")
        has_peer = find_spec("pyscipopt") and len(workers) <= 4
        peer = duration(timed(scip, workers, budget)[0]) if has_peer else ""
        boxes = re.search(r"proof: (\d+)", verdict)[1]
        rows.append([name, boxes, duration(seconds), duration(whole), duration(solving), peer])
    report("verify", ["Workers", "Boxes", "`verify`", "The command", "`solve`", "SCIP"], rows)
