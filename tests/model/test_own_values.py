"""A Model's utility, shares, formula and simulation, against plain linear algebra."""

import numpy as np
import pytest
import sympy as sp

import exhausted as ex
from chains import by_linear_algebra, random_chain
from exhausted.verify import PAPER

pytestmark = pytest.mark.filterwarnings("error")

COPY = [  # a source on {0, 1}, and the copy that a sample takes of it
    *([f"0{copy}", f"1{copy}", "up"] for copy in "01"),
    *([f"1{copy}", f"0{copy}", "down"] for copy in "01"),
    ["01", "00", "alpha"],
    ["10", "11", "alpha"],
]


def random_case(seed, size):
    """Two workers with two chances and two rewards, and a plan: the model, α and the chances."""
    rng = np.random.default_rng(seed)
    rows = [*random_chain(seed, size), ["s0", f"s{size // 2}", "alpha*q*(1 - p_s)", "q - p"]]
    constants = {name: rng.uniform(0.3, 3, 2) for name in ("lam", "mu")} | {"p_s": rng.random(2)}
    model = ex.Model(
        rows, constants, rewards={"s0": "lam/mu", "s1": "-alpha*q"}, chances=["q", "p"]
    )
    return model, rng.uniform(0, 4, 2), {"p": rng.random(2), "q": rng.random(2)}


def numbers(model, alpha, chances):
    columns = {**model.constants, "alpha": alpha, **chances}
    return [{name: values[i] for name, values in columns.items()} for i in range(len(model))]


def share(model, state, own):
    return by_linear_algebra(
        [*(row[:3] for row in model.transitions), [state, state, "1", "1"]], **own
    )


def expected(model, own):
    rewards = (share(model, state, own) * eval(x, {}, own) for state, x in model.rewards.items())
    return by_linear_algebra(model.transitions, **own) + sum(rewards)


@pytest.mark.parametrize("seed", range(40))
def test_utility_and_shares_solve_the_balance_equations(seed):
    model, alpha, _ = case = random_case(seed, 2 + seed % 9)
    alpha[0] *= seed % 4 > 0
    shares = [[share(model, state, own) for state in model.states] for own in numbers(*case)]
    assert ex.stationary(*case) == pytest.approx(np.array(shares), rel=1e-10)
    assert ex.utility(*case) == pytest.approx(
        [expected(model, own) for own in numbers(*case)], rel=1e-10
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_formula_is_the_utility_in_symbols_and_in_a_workers_numbers(seed):
    model, _, _ = case = random_case(seed, 2 + seed % 2)
    own = numbers(*case)[1]
    plan = {sp.Symbol(name): own[name] for name in ("alpha", "p", "q")}
    in_symbols = model.formula().xreplace({sp.Symbol(name): x for name, x in own.items()})
    found = float(in_symbols), float(model.formula(1).xreplace(plan))
    assert found == pytest.approx([expected(model, own)] * 2, rel=1e-10)


def test_simulations_miss_by_as_much_as_their_standard_errors_say():
    misses = []
    for seed in range(60):
        model, _, _ = case = random_case(seed, 2 + seed % 5)
        run = ex.simulate(*case, horizon=2000, seed=seed)
        right = sum(expected(model, own) for own in numbers(*case))
        misses.append((run.utility - right) / run.standard_error)
    assert abs(np.mean(misses)) < 0.4 and 0.75 < np.std(misses) < 1.25


def test_a_seed_fixes_the_run():
    first, again, other = (ex.simulate(*random_case(0, 3), 1000, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_papers_chain_is_the_papers_workers():
    workers = ex.Workers(lam=[1e-6, 0.4, 3, 1e6], mu=[1, 2, 1, 1e-3], p_s=0.7)
    model, plan = ex.Model(PAPER, workers.constants), ([1e6, 0, 2, 1e-6], [1, 0.5, 0.3, 0])
    assert model.states == ex.STATES
    for function in ex.utility, ex.stationary:
        np.testing.assert_allclose(function(model, *plan), function(workers, *plan), 1e-12, 0)


def test_a_queue_of_32_states_has_its_geometric_shares():
    rows = [row for k in range(31) for row in ([k, k + 1, 1], [k + 1, k, "alpha", 1])]
    weights = 0.01 ** np.arange(32)
    np.testing.assert_allclose(
        ex.stationary(ex.Model(rows, {}), 100), [weights / weights.sum()], 1e-13, 0
    )


def test_a_chain_that_falls_apart_without_probes_takes_its_limit_and_says_so():
    model = ex.Model(COPY, {"up": 1, "down": 3}, rewards={"00": 1, "11": 1})
    shares = dict(zip(model.states, 16 * ex.stationary(model, 0)[0], strict=True))
    assert shares == {"00": 9, "01": 3, "10": 3, "11": 1}  # the copy is independent of the source
    assert ex.utility(model, 0) == 10 / 16 == float(model.formula(0).subs("alpha", 0))
    assert ex.utility(model, 1e-9) == pytest.approx(10 / 16, rel=1e-8)
    assert "its limit from above" in repr(model) and not random_case(0, 3)[0].notes
    with pytest.warns(UserWarning, match="cannot tell the utility of worker 1"):
        assert ex.simulate(model, 0).standard_error == np.inf


def test_a_chain_that_a_chance_cuts_in_two_has_no_utility_there():
    model = ex.Model([["a", "b", "alpha*p"], ["b", "a", "p"]], {}, rewards={"a": 1})
    assert ex.utility(model, 3, 1) == 0.25
    with pytest.raises(ValueError, match=r"\['a'\] and \['b'\] are cut off"):
        ex.utility(model, 3, 0)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ({"p": 1}, "no value for the chance q"),
        ({"p": 1, "q": 1, "r": 1}, "no chance 'r'; the chances are: q, p"),
        ({"p": 1, "q": [0, 2]}, "q must be between 0 and 1; worker 2"),
        ([0, 1], "must map each chance"),
    ],
)
def test_several_chances_are_given_by_name(p, message):
    with pytest.raises(ValueError, match=message):
        ex.utility(random_case(0, 3)[0], 1, p)
