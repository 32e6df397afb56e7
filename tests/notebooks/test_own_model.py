"""own_model.ipynb on other people's chains: right ones, hard ones and wrong ones."""

import ast
import json
import re

import numpy as np
import pytest
from scipy.optimize import minimize

from chains import by_linear_algebra, random_chain
from exhausted.verify import PAPER, verify
from exhausted_companion.commands.cli import main
from shared_kernel import CellError, notebook, own_cells, started

CELLS = own_cells("own_model")
LOOPS = [[state, state, "alpha", "-1/10"] for state in ("1", "2", "3", "1*", "2*")]
NO_SWAP = [*PAPER[:4], ["1*", "2*", "lam"], ["2*", "3", "lam"], ["2*", "1*", "mu"], *PAPER[7:]]


@pytest.fixture(scope="module")
def kernel():
    with started() as kernel:
        yield kernel


@pytest.fixture
def run(kernel, tmp_path):
    """What the notebook shows for these parameters, and its result, which must be confirmed."""

    def run(cells=CELLS, **parameters):
        kernel.start_afresh(tmp_path)
        shown = kernel.batch(cells, **{"constants": {}, "output_dir": "out"} | parameters)
        result = json.loads((tmp_path / "out/result.json").read_bytes())
        assert verify(result).startswith("Confirmed")
        return shown, result

    return run


def test_the_list_to_copy_is_the_papers():
    (code,) = re.findall(r"transitions = (.*?)```", notebook("own_model").cells[0].source, re.S)
    assert ast.literal_eval(code) == PAPER


@pytest.mark.parametrize(
    ("transitions", "optimum"), [(NO_SWAP, 3.5649915941), (PAPER + LOOPS, 0.3991460921)]
)
def test_the_known_optima_are_found_and_written(run, tmp_path, transitions, optimum):
    shown, result = run(transitions=transitions)
    assert result["utility"] == pytest.approx(optimum, abs=1e-9)
    assert result["upper_bound"] == pytest.approx(optimum * (1 + 1e-6), abs=1e-9)
    assert result["parameters"]["transitions"] == transitions and shown.count("✓ agrees</td>") == 3
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"result.json", "allocation.csv", "allocation.png", "chain.png"}


@pytest.mark.parametrize(("seed", "size"), list(enumerate([1, 2, 4, 6, 12])))
def test_a_random_chain_agrees_with_linear_algebra_and_a_local_search(run, seed, size):
    chain, lam = random_chain(seed, size), [0.4, 3]
    shown, result = run(transitions=chain, lam=lam, C=3)

    def total(plan):
        pairs = zip(lam, plan[:2], plan[2:], strict=True)
        return sum(
            by_linear_algebra(chain, lam=r, mu=1, p_s=0.7, alpha=a, p=p) for r, a, p in pairs
        )

    assert total(result["alpha"] + result["p"]) == pytest.approx(result["utility"], rel=1e-9)
    within = {"bounds": [(0, 3)] * 2 + [(0, 1)] * 2}
    within["constraints"] = {"type": "ineq", "fun": lambda plan: 3 - sum(plan[:2])}
    starts = np.random.default_rng(seed).uniform(size=(6, 4))
    found = max(-minimize(lambda plan: -total(plan), start, **within).fun for start in starts)
    assert found == pytest.approx(result["utility"], rel=1e-4)
    assert ("numbers put in" in shown) == (size == 12)


def test_a_file_and_constants_give_each_worker_its_own_numbers(run, tmp_path):
    (tmp_path / "team.csv").write_text("name,lam,mu\n=north,2,1\nsouth,3,2\n")
    chain = PAPER + [[k, k, "alpha", "-cost"] for k in (1, 2, 3, "1*", "2*")]  # as YAML has them
    _, result = run(
        transitions=str(chain),  # and -p makes text of all
        constants='{"cost": [2, "1/10"]}',
        workers_file="team.csv",
        min_rate=[0.5, 0],
    )
    assert result["names"] == ["=north", "south"] and result["alpha"][0] == 0.5
    stated = result["parameters"]["transitions"]
    each = zip([2, 3], [1, 2], [2, 0.1], result["alpha"], result["p"], strict=True)
    utilities = [
        by_linear_algebra(stated, lam=lam, mu=mu, cost=cost, alpha=alpha, p=p, p_s=0.7)
        for lam, mu, cost, alpha, p in each
    ]
    assert sum(utilities) == pytest.approx(result["utility"]) and utilities[0] < 0
    assert "'=north" in (tmp_path / "out/allocation.csv").read_text()


@pytest.mark.parametrize(
    ("given", "optimum"),
    [
        ({"C": 0}, 0),
        ({"lam": [0.1, 0.1], "p_s": 0.5, "C": 1}, 0.1423965610),  # S-shaped, so the proof branches
        ({"lam": 0.5, "p_s": 0.1, "C": 2}, 0.1903081221),  # its best p is 0.36
        ({"C": 1e9}, 2.1),
    ],
)
def test_the_corners_of_the_papers_model(run, given, optimum):
    assert run(transitions=PAPER, **given)[1]["utility"] == pytest.approx(optimum, rel=1e-6)


def test_a_peak_that_the_grid_misses_is_found_by_the_proof(run):
    """The high hill lies within the grid's first step, and the polish climbs the low one."""
    chain = [["a", "b", "1"], ["b", "a", "(1000*alpha - 3)**2 + 1/100"], ["b", "b", "1", "1"]]
    chain += [["a", "a", "alpha", "1/100"]]
    shown, result = run(transitions=chain, lam=1, C=10)
    assert re.search(r"polished +0\.1", shown)
    assert result["alpha"] == pytest.approx([0.003], rel=1e-3) and result["utility"] > 0.99


def test_a_proof_that_runs_out_of_time_states_only_the_gap_that_it_proved(run):
    impatient = """
def check_bound(problem, bound, tick, honest=verify.check_bound):
    if bound < 1.1447:
        raise verify.NotProved("out of time")
    return honest(problem, bound, tick)
verify = type(verify)("verify"); vars(verify).update(vars(ex.verify), check_bound=check_bound)"""
    shown, result = run([*CELLS[:2], impatient, *CELLS[2:]], transitions=PAPER)
    assert "did not close" in shown and "0.0001" in shown
    assert result["upper_bound"] == pytest.approx(result["utility"] * 1.0001, rel=1e-9)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"transitions": [*PAPER, ["1", "3", "lamda"]]}, "unknown name 'lamda'"),
        ({"transitions": [*PAPER, ["1", "3", "5 - alpha"]]}, "from '1' to '3' is negative"),
        ({"transitions": [*PAPER, ["1", "3 ", "mu"]]}, "['3 '] are cut off from the rest"),
        ({"transitions": [*PAPER, ["x", "y", "mu"], ["y", "x", "mu"]]}, "['x', 'y'] are cut off"),
        ({"transitions": [*PAPER, ["1", "3", "exp(alpha)"]]}, "'exp(alpha)' is no polynomial"),
        ({"transitions": [row[:3] for row in PAPER]}, "no task at all"),
        ({"transitions": "[['1', '2'"}, "transitions: cannot read"),
        ({"transitions": [["a", "b", "alpha", "1"], ["b", "a", "alpha"]]}, "cut off from each"),
        ({"constants": {"risk": [1, 2], "heal": 1}}, "risk in constants has 2 values for 3"),
        ({"constants": {"risk": 1.5, "heal": 1}}, "from '2*' to '1*' is negative"),
        ({"constants": {"risk": "high", "heal": 1}}, "constants['risk']: cannot read 'high'"),
        ({"constants": [1]}, "constants must be a mapping"),
        ({"lam": [2] * 201}, "up to 200 workers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_list_is_refused_in_one_line_and_nothing_is_written(kernel, tmp_path, given, cause):
    kernel.start_afresh(tmp_path)
    with pytest.raises(CellError) as raised:
        kernel.batch(CELLS, output_dir="out", **given)
    (line,) = raised.value.traceback
    assert cause in line and "\n" not in line and not list(tmp_path.iterdir())


def test_a_sweep_varies_a_constant(tmp_path, capsys):
    grid = tmp_path / "grid.yaml"
    grid.write_text("grid:\n  constants: [{risk: 0, heal: 1}]\n")
    assert main(["sweep", "own_model", str(grid), "--out", str(tmp_path / "out")]) == 0
    (written,) = tmp_path.glob("out/**/result.json")
    assert json.loads(written.read_bytes())["utility"] == pytest.approx(1.1446738262, abs=1e-9)
    assert main(["verify", str(written)]) == 0
