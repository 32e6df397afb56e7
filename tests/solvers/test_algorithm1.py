"""Algorithm 1, alternation and the exhaustive search that the paper compares them with."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.polynomial.polynomial import polyder, polyval
from scipy.optimize import linprog

import exhausted as ex
from exhausted.solvers.alternation import alpha_problem, p_problem
from exhausted.solvers.simplicial import bisect, branch_and_bound
from peers import fleet
from strategies import assert_feasible, chances, systems

FIG6 = ex.Workers([2.5, 3, 3.5], 1, 0.7)


def literal_p3(problem, V, limits):
    """P3 as the listing has it, over β_ji and u_j. `limits(j)` gives rows d and b of d·z ≤ b."""
    n, centre = V.shape[1], V.mean(axis=0)
    objective, bounds, equal, less, rhs = [], [], [], [], []
    for j in range(n):
        f, g = problem.f[:, j], problem.g[:, j]

        def row(beta, u, j=j):
            return np.kron(np.eye(n)[j], [*beta, u])

        slope = polyval(centre[j], polyder(g))
        objective += [*-polyval(V[:, j], f), 0]
        bounds += [(0, None)] * (n + 1) + [(1 / polyval(V[:, j], g).max(), 1 / polyval(0, g))]
        equal.append(row(np.ones(n + 1), -1))
        less.append(row(slope * V[:, j], polyval(centre[j], g) - slope * centre[j]))
        less += [row(V @ d, -b) for d, b in limits(j)]
        rhs += [1] + [0] * len(limits(j))
    result = linprog(objective, less, rhs, equal, np.zeros(n), bounds)
    return -result.fun if result.success else -np.inf


def some_simplices(problem, n):
    simplices, rng, found = (
        problem.total * np.eye(n + 1, n, -1)[..., None],
        np.random.default_rng(n),
        [],
    )
    for _ in range(12):
        found.append(simplices)
        simplices = bisect(simplices)[..., rng.permutation(2 * simplices.shape[-1])[:3]]
    return np.concatenate(found, axis=-1)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_alpha_steps_bound_is_p3(n):
    problem = alpha_problem(fleet(n), 2 * n, np.linspace(1, 0, n))
    simplices, limits = some_simplices(problem, n), [(np.ones(n), 1), *((-d, 0) for d in np.eye(n))]
    expected = [literal_p3(problem, V, lambda j: limits) for V in simplices.transpose(2, 0, 1)]
    np.testing.assert_allclose(problem.relax(simplices)[0], expected, rtol=1e-7)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_p_steps_bound_is_p3_with_each_ratios_own_limit(n):
    problem, box = p_problem(fleet(n), np.linspace(1, 3, n)), [(d, 1) for d in np.eye(n)]
    simplices = some_simplices(problem, n)
    for V, bound in zip(simplices.transpose(2, 0, 1), problem.relax(simplices)[0], strict=True):
        assert bound == pytest.approx(literal_p3(problem, V, lambda j: [box[j]]), rel=1e-7)
        assert bound >= literal_p3(problem, V, lambda j: box) - 1e-9


@settings(max_examples=25)
@given(systems(most=2, ratios=(-1, 2), budgets=(-1, 1)), chances)
def test_each_step_brackets_the_best_of_a_grid(system, p):
    (workers, budget), n = system, len(system[0])
    grid, alpha = np.array(list(itertools.product(np.linspace(0, 1, 21), repeat=n))), budget / n
    for problem, points, value in (
        (
            alpha_problem(workers, budget, p),
            grid[grid.sum(axis=1) <= 1],
            lambda z: ex.utility(workers, budget * z, p).sum(),
        ),
        (
            p_problem(workers, np.full(n, alpha)),
            grid,
            lambda z: ex.utility(workers, alpha, z).sum(),
        ),
    ):
        search = branch_and_bound(problem, 1e-4, np.zeros(n))
        assert search.closed and search.value == pytest.approx(value(search.point), rel=1e-12)
        assert max(map(value, points)) <= search.upper_bound * (1 + 1e-12)
        assert search.upper_bound - search.value <= 1e-4 * search.upper_bound


def test_a_negative_coefficient_gets_a_warning():
    problem = alpha_problem(ex.Workers(2, 1, 0.5), 2, 1)
    f, g = (np.pad(part, [(0, 1), (0, 0)]) for part in (problem.f, problem.g))
    with_a_cost = replace(problem, f=f - 0.1 * 2 * np.roll(g, 1, axis=0), g=g)  # f − 0.1·x·g
    for changed in with_a_cost, replace(problem, g=problem.g * [[1], [-0.1], [1], [1]]):
        with pytest.warns(UserWarning, match=r"negative coefficient.*Model"):
            branch_and_bound(changed, 1e-3, np.zeros(1))


@pytest.mark.parametrize(("budget", "best"), [(1, 0.4086656334), (10, 1.1446738262)])
def test_fig6(budget, best):
    for result in ex.alternate(FIG6, budget), ex.exhaustive_search(FIG6, budget):
        assert_feasible(result, FIG6, budget)
        assert best * (1 - 1e-4) < result.utility < best + 1e-10
        assert (result.p == 1).all() and result.upper_bound is None and result.converged


def test_an_interior_p_is_found_where_lam_is_below_mu():
    worker = ex.Workers(0.5, 1, 0.1)
    assert ex.alternate(worker, 2, 1e-9).p == pytest.approx([0.362], abs=1e-3)
    assert ex.exhaustive_search(worker, 2, p_steps=500).p == pytest.approx([0.362])


@pytest.mark.parametrize("n", [3, 8, 60, 100_000])
def test_the_work_limit_leaves_an_open_gap_open(n):
    with pytest.warns(ex.GapWarning, match="work limit"):
        result = ex.alternate(fleet(n), n, work_limit=20_000)
    assert_feasible(result, fleet(n), n)
    assert not result.converged and "gap open" in repr(result)


@settings(max_examples=20)
@given(systems(most=3, ratios=(-1, 2)))
def test_exhaustive_search_is_plain_enumeration(system):
    workers, budget = system
    result = ex.exhaustive_search(workers, budget, alpha_steps=4, p_steps=2)
    expected = max(
        ex.utility(workers, np.multiply(shares, budget / 4), p).sum()
        for shares in itertools.product(range(5), repeat=len(workers))
        if sum(shares) <= 4
        for p in itertools.product([0, 0.5, 1], repeat=len(workers))
    )
    assert_feasible(result, workers, budget)
    assert result.utility == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("n", "grid"),
    [(6, {}), (100_000, {}), (1, {"p_steps": 10**9}), (2, {"alpha_steps": 10**30})],
)
def test_exhaustive_search_refuses_a_large_grid(n, grid):
    with pytest.raises(ValueError, match="grid is too large"):
        ex.exhaustive_search(fleet(n), 1, **grid)
