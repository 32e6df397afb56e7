"""own_model.ipynb on other people's chains: right ones, hard ones and wrong ones."""

import ast
import csv
import json
import re

import numpy as np
import pytest
from scipy.optimize import minimize

import exhausted as ex
from chains import by_linear_algebra, random_chain
from exhausted.verify import PAPER, verify
from exhausted_companion.commands.cli import main
from shared_kernel import CellError, notebook, own_cells, started

CELLS = own_cells("own_model")
LOOPS = [[state, state, "alpha", "-1/10"] for state in ("1", "2", "3", "1*", "2*")]
NO_SWAP = [*PAPER[:4], ["1*", "2*", "lam"], ["2*", "3", "lam"], ["2*", "1*", "mu"], *PAPER[7:]]
PAGES = [["fresh", "stale", "change"], ["stale", "fresh", "alpha"]]


def row(name, shown):
    return re.search(rf"(?m)^{name}  +(.*)", shown)[1].split()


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
    assert optimum - 1e-9 <= result["upper_bound"] <= optimum * (1 + 1e-6)
    assert result["parameters"]["transitions"] == transitions and shown.count("✓ agrees</td>") == 3
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"result.json", "allocation.csv", "allocation.png", "chain.png"}


@pytest.mark.parametrize(("seed", "size"), [(0, 1), (2, 4), (4, 12)])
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
    """The high hill lies within the grid's first step."""
    chain = [["a", "b", "1"], ["b", "a", "(1000*alpha - 3)**2 + 1/100"], ["b", "b", "1", "1"]]
    chain += [["a", "a", "alpha", "1/100"]]
    shown, result = run(transitions=chain, lam=1, C=10)
    assert float(row("the best on the grid", shown)[0]) < 0.11
    assert result["alpha"] == pytest.approx([0.003], rel=1e-3) and result["utility"] > 0.99


def test_a_proof_that_runs_out_of_time_warns_and_writes_the_bound_that_it_proved(run):
    impatient = [cell.replace("run.rho,", "run.rho, time_limit=0,") for cell in CELLS]
    shown, result = run(impatient, transitions=PAPER, lam=[10, 10], p_s=0.11, C=4)
    assert "stopped by its time limit" in shown and "with the gap open" in shown
    assert result["utility"] <= 0.1596238037 < result["upper_bound"] / 1.0001


def test_a_model_from_another_field_shows_nothing_of_the_papers(run, tmp_path):
    change = np.arange(1, 6)
    given = {"constants": {"change": change.tolist()}, "rewards": {"fresh": "1"}, "C": 5}
    shown, result = run(transitions=PAGES, **given)
    # Every page is visited, and each α/(α + c) has the same slope, so α + c is in proportion to √c.
    alpha = np.sqrt(change) * (5 + change.sum()) / np.sqrt(change).sum() - change
    assert result["alpha"] == pytest.approx(alpha, abs=1e-4)
    assert float(row("an equal split", shown)[0]) == pytest.approx(sum(1 / (1 + change)), rel=1e-5)
    assert "paper's plan" not in shown and re.search(r"(?m)^worker +change +α +utility$", shown)


def test_the_papers_plan_is_played_on_the_readers_model(run):
    constants = {"risk": 0.2, "heal": 0.05}
    shown, result = run(constants=constants)
    plan = ex.solve(ex.Workers([2.5, 3, 3.5], 1, 0.7), 10)
    chain, shared = result["parameters"]["transitions"], constants | {"mu": 1, "p_s": 0.7}
    each = zip(plan.workers.lam, plan.alpha, plan.p, strict=True)
    played = sum(by_linear_algebra(chain, lam=r, alpha=a, p=p, **shared) for r, a, p in each)
    assert float(row("the paper's plan", shown)[0]) == pytest.approx(played, rel=1e-5)


@pytest.mark.parametrize("chances", [["p", "q"], "p,q"])
def test_each_chance_is_shown_and_written(run, tmp_path, chances):
    chain = [*PAPER[:9], ["2*", "1*", "alpha*q", "p_s"]]
    shown, result = run(transitions=chain, chances=chances, p_s=0.2)
    assert result["utility"] == pytest.approx(0.5719932019, abs=1e-9)
    assert (result["p"], result["chances"]) == ([0, 0, 0], {"q": [0, 1, 1]})
    assert re.search(r"α +p +q +utility", shown)
    with open(tmp_path / "out/allocation.csv", encoding="utf-8-sig") as file:
        assert [float(line["q"]) for line in csv.DictReader(file)] == [0, 1, 1]


def test_a_simulation_that_misses_a_rare_jump_does_not_agree(run):
    chain = [["a", "b", "alpha + 1", "1"], ["b", "a", "1"]]
    chain += [["b", "far", "1e-8"], ["far", "a", "1e-8"]]
    shown, _ = run(transitions=chain, lam=1, C=1)
    assert "cannot tell</td>" in shown and "✓" not in shown


def test_names_stay_text_and_stay_distinct(run):
    chain = [["load<5", "load>5", "lam"], ["load>5", "$<b>$", "mu"]]
    shown, _ = run(transitions=[*chain, ["$<b>$", "load<5", "alpha", "1"]], lam=1)
    assert "load&lt;5" in shown and "load&gt;5" in shown and "<span>$</span>&lt;b&gt;" in shown


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"transitions": [*PAPER, ["1", "3", "lamda"]]}, "unknown name 'lamda'"),
        ({"transitions": [*PAPER, ["1", "3", "5 - alpha"]]}, "from '1' to '3' is negative"),
        ({"transitions": [*PAPER, ["1", "3 ", "mu"]]}, "no jump leads out of '3 '"),
        ({"transitions": [*PAPER, ["x", "y", "mu"], ["y", "x", "mu"]]}, "['x', 'y'] are cut off"),
        ({"transitions": [*PAPER, ["1", "3", "exp(alpha)"]]}, "'exp(alpha)' is no polynomial"),
        ({"transitions": [row[:3] for row in PAPER]}, "no task at all"),
        ({"transitions": "[['1', '2'"}, "transitions: cannot read"),
        ({"transitions": PAPER, "rewards": {"4": 1}}, "in rewards, '4' is no state"),
        ({"transitions": PAPER, "chances": ["q"]}, "unknown name 'p'"),
        ({"constants": {"risk": [1, 2], "heal": 1}}, "lam has 3, risk has 2"),
        ({"constants": {"risk": 1.5, "heal": 1}}, "from '2*' to '1*' is negative"),
        ({"constants": {"risk": "high", "heal": 1}}, "constants['risk']: cannot read 'high'"),
        ({"constants": [1]}, "constants must be a mapping"),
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
