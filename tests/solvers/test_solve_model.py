"""`solve` on a Model, and the record of a result."""

import json
import pickle
import runpy
from itertools import product

import numpy as np
import pytest

import exhausted as ex
from chains import by_linear_algebra, random_chain
from exhausted.verify import PAPER, FalseResult, NotProved, verify

pytestmark = pytest.mark.filterwarnings("error")

WORKERS = ex.Workers([2.5, 3, 3.5], 1, 0.2, names=["north", "south", "east"])
TWINS = ex.Workers([10, 10], 1, 0.11)  # at C = 4 no one price proves their optimum
TWO_CHANCES = ex.Model(
    [*PAPER[:-1], ["2*", "1*", "alpha*q", "p_s"]], WORKERS.constants, chances=["q", "p"]
)
PAGE = [["fresh", "stale", "change"], ["stale", "fresh", "alpha"]]
CHANGE = np.arange(1.0, 6)
PAGES = ex.Model(PAGE, {"change": CHANGE}, rewards={"fresh": 1}, names=list("abcde"))


def solve(workers, budget, rho=1e-6, **options):
    return ex.solve(workers, budget, rho, **{"time_limit": 10} | options)


def as_model(workers):
    return ex.Model(PAPER, workers.constants)


def in_json(best):
    return json.loads(json.dumps(best.record(), allow_nan=False))


def assert_optimum(best, optimum, rho=1e-6):
    assert best.converged and best.utility - 1e-12 <= optimum <= best.upper_bound + 1e-12
    assert best.upper_bound <= best.utility + rho * abs(best.utility)


@pytest.mark.parametrize("rho", [1e-2, 1e-6, 1e-12])
@pytest.mark.parametrize(("rewards", "lost"), [({"fresh": 1}, 0), ({"stale": -1}, 5)])
def test_pages_follow_the_square_root_law_whether_they_earn_or_cost(rewards, lost, rho):
    level = (5 + CHANGE.sum()) / np.sqrt(CHANGE).sum()
    alpha = level * np.sqrt(CHANGE) - CHANGE
    best = solve(ex.Model(PAGE, {"change": CHANGE}, rewards=rewards), 5, rho)
    assert_optimum(best, (alpha / (alpha + CHANGE)).sum() - lost, rho)
    assert best.alpha == pytest.approx(alpha, abs=1e-5)
    assert best.price == pytest.approx(level**-2, rel=1e-5)


def test_a_source_that_is_never_sampled_counts_at_its_limit():
    up, down, worth = np.array([[1, 4, 20], [2, 3, 15], [0.5, 0.3, 0.2]])
    rows = [[(0, copy), (1, copy), "up"] for copy in (0, 1)]
    rows += [[(1, copy), (0, copy), "down"] for copy in (0, 1)]
    rows += [[(x, 1 - x), (x, x), "alpha"] for x in (0, 1)]
    rewards = {(0, 0): "worth", (1, 1): "worth"}
    best = solve(ex.Model(rows, {"up": up, "down": down, "worth": worth}, rewards=rewards), 5)

    # U = worth − loss/(α + pace), so the two that are sampled have α + pace in proportion to √loss.
    pace = up + down
    loss = 2 * worth * up * down / pace
    optimum = 1 - np.sqrt(loss[:2]).sum() ** 2 / (5 + pace[:2].sum()) - loss[2] / pace[2]
    assert_optimum(best, optimum)
    assert best.alpha[2] == 0 and "its limit from above" in repr(best)


@pytest.mark.parametrize("seed", range(10))
def test_no_plan_on_a_grid_beats_the_optimum_of_a_random_chain(seed):
    rows, rng = random_chain(seed, 2 + seed % 4), np.random.default_rng(seed)
    own = [dict(zip(["lam", "mu", "p_s"], rng.uniform(0.1, 1, 3), strict=True)) for _ in "12"]
    model = ex.Model(rows, {name: [x[name] for x in own] for name in own[0]}, chances=["p"])
    best = solve(model, 3)
    rows = [[a, b, *(compile(text, "", "eval") for text in texts)] for a, b, *texts in rows]

    def utility(i, alpha, p):
        return by_linear_algebra(rows, alpha=alpha, p=p, **own[i])

    grid = product((0, 1), np.linspace(0, 3, 25), np.linspace(0, 1, 9))
    one, other = np.reshape([utility(*point) for point in grid], (2, 25, 9)).max(2)
    on_grid = (one + np.maximum.accumulate(other)[::-1]).max()
    assert best.converged and on_grid <= best.upper_bound <= best.utility + 1e-6 * abs(best.utility)
    assert sum(map(utility, (0, 1), best.alpha, best.p)) == pytest.approx(best.utility, rel=1e-10)
    assert best.alpha.min() >= 0 and best.alpha.sum() <= 3 + 1e-14


@pytest.mark.parametrize(
    ("workers", "budget", "options"),
    [
        (WORKERS, 10, {}),
        (WORKERS, 0, {}),
        (WORKERS, 10, {"p": [0, 0.5, 1]}),
        (WORKERS, 3, {"min_rate": [0, 0.5, 2]}),
        (TWINS, 4, {}),
        (ex.Workers([0.1, 0.1], 1, 0.5), 1, {}),
        (ex.Workers(0.2, 1, 0.3), 30, {}),
    ],
)
def test_the_papers_chain_has_the_optimum_of_its_workers(workers, budget, options):
    best, papers = (
        solve(as_model(workers), budget, **options),
        solve(workers, budget, 1e-12, **options),
    )
    assert_optimum(best, papers.utility)
    assert best.price == (papers.price and pytest.approx(papers.price, rel=0.02))
    assert (best.alpha >= options.get("min_rate", 0)).all()


def test_minimum_rates_may_use_up_the_budget_but_not_exceed_it():
    best = solve(PAGES, 0.5, min_rate=0.1)
    assert best.alpha.tolist() == [0.1] * 5 and best.price is None
    with pytest.raises(ValueError, match="exceeds the budget"):
        solve(PAGES, 0.4, min_rate=0.1)


def test_probes_that_cost_more_than_they_earn_stay_unspent():
    best = solve(
        ex.Model(PAGE, {"change": 1}, rewards={"fresh": "1 - alpha/4", "stale": "-alpha/4"}), 9
    )
    assert_optimum(best, 0.25)
    assert best.alpha == pytest.approx(1, abs=1e-5) and best.price == 0


def test_at_the_time_limit_it_warns_and_gives_the_bound_that_it_proved():
    with pytest.warns(ex.GapWarning, match="time limit of 0 s"):
        best = solve(as_model(TWINS), 4, time_limit=0)
    assert not best.converged and "gap open" in best.summary()
    assert best.utility < solve(TWINS, 4).utility < best.upper_bound < 1.01 * best.utility
    assert verify(best.record(), 10).startswith("Confirmed")
    assert solve(as_model(TWINS), 4, rho=0.01, time_limit=0).converged


def test_each_chance_is_chosen_and_shown_by_name():
    best = solve(TWO_CHANCES, 10)
    assert best.utility == pytest.approx(0.5719932019, abs=1e-9)
    assert {name: x.tolist() for name, x in best.chances.items()} == {"q": [0, 1, 1], "p": [0] * 3}
    assert best.table().header == ("worker", "λ", "μ", "p_s", "α", "q", "p", "utility")
    assert [row[-3:-1] for row in best.rows()] == [(0, 0), (1, 0), (1, 0)]
    assert repr(pickle.loads(pickle.dumps(best))) == repr(best)


@pytest.mark.parametrize(("fixed", "free"), ["pq", "qp"])
def test_a_chance_that_is_fixed_leaves_the_other_free(fixed, free):
    model = TWO_CHANCES.replace(p_s=0.7)
    best = solve(model, 10, p={fixed: 0.25})
    assert best.chances[fixed].tolist() == [0.25] * 3
    ends = [ex.utility(model, best.alpha, {fixed: 0.25, free: end}) for end in (0, 1)]
    assert best.chances[free].tolist() == np.argmax(ends, 0).tolist()
    assert ex.utility(model, best.alpha, best.chances).sum() == pytest.approx(best.utility)


def test_chances_that_pay_only_together_and_between_0_and_1_are_found():
    model = ex.Model([["a", "a", "alpha*p*q", "1 - q"]], {}, chances=["p", "q"])
    assert_optimum(solve(model, 4, time_limit=2), 1)  # from a corner, no one chance gains anything


def test_the_table_shows_this_models_columns_and_utilities():
    best = solve(PAGES, 5)
    names, change, alpha, utilities = zip(*best.rows(), strict=True)
    assert best.table().header == ("worker", "change", "α", "utility") and names == tuple("abcde")
    assert utilities == pytest.approx(np.divide(alpha, np.add(alpha, change)))


RESULTS = {
    "workers": lambda: solve(WORKERS, 10),
    "minimum": lambda: solve(WORKERS, 3, min_rate=[0, 0.5, 2]),
    "first problem": lambda: solve(WORKERS, 10, p=0),
    "water": lambda: ex.water_fill(WORKERS, 10),
    "fixed p": lambda: solve(WORKERS, 10, p=[0, 0.5, 1]),
    "pages": lambda: solve(PAGES, np.float32(5), min_rate=np.int64(1) / 2),
    "no constants": lambda: solve(
        ex.Model([["a", "a", "alpha", "2 - alpha"]], {}, names=["x", "y"]), 1
    ),
    "the paper's names": lambda: solve(as_model(WORKERS), 10),
    "a constant p": lambda: solve(ex.Model(PAPER, {**WORKERS.constants, "p": 0.5}), 10),
    "two chances": lambda: solve(TWO_CHANCES, 10),
    "fixed q": lambda: solve(TWO_CHANCES, 10, p={"q": 0.5}),
    "rewards": lambda: solve(ex.Model(PAPER, WORKERS.constants, rewards={"3": -0.1}), 10),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_record_is_confirmed_but_not_with_a_lower_bound(kind):
    record = in_json(RESULTS[kind]())
    verdict = verify(record, 10)
    assert record["format"] == 1 and verdict.startswith("Confirmed") and "Not used" not in verdict
    with pytest.raises(FalseResult):
        verify(record | {"upper_bound": 0.999 * record["utility"]}, 10)


def test_the_record_of_a_method_that_proves_no_bound_is_not_confirmed():
    with pytest.raises(NotProved, match="has the stated utility, but its upper_bound is null"):
        verify(in_json(ex.alternate(WORKERS, 10)), 10)


@pytest.fixture(scope="module")
def released(releases):
    return runpy.run_path(str(releases["0.4.0"] / "exhausted/verify.py"))


@pytest.mark.parametrize("kind", RESULTS)
def test_the_released_verifier_confirms_the_same_problem_or_none(released, kind):
    record = in_json(RESULTS[kind]())
    if kind in ("workers", "minimum", "first problem", "water"):
        old, new = released["verify"](record, 10), verify(record, 10)
        assert old.split(" and ")[1].splitlines()[0] == new.split(" and ")[1].splitlines()[0]
    else:
        with pytest.raises(released["NotAResult"]):
            released["verify"](record, 10)
