"""Benchmark systems, and the general-purpose solvers that ours are measured and tested against."""

import numpy as np

import exhausted as ex


def fleet(n):
    """n workers with λ ≥ μ. Their budget is n."""
    rng = np.random.default_rng(0)
    mu = rng.uniform(0.5, 2, n)
    return ex.Workers(mu * rng.uniform(1, 8, n), mu, rng.uniform(0, 0.5, n))


def lookalikes(n, spread, seed=0):
    """n workers equal to within `spread`. At the budget 2n no price spends it exactly."""
    noise = 1 + spread * np.random.default_rng(seed).uniform(-1, 1, (3, n))
    return ex.Workers(10 * noise[0], noise[1], 0.11 * noise[2])


def mixed(n):
    """n workers, of whom about half have λ < μ. Their budget is n."""
    rng = np.random.default_rng(0)
    mu = rng.uniform(0.5, 2, n)
    return ex.Workers(mu * 10 ** rng.uniform(-1, 1, n), mu, rng.uniform(0, 0.5, n))


def s_shaped(n, spread, seed=0):
    """n workers equal to within `spread`, of whom it is best to probe only some."""
    noise = 1 + spread * np.random.default_rng(seed).uniform(-1, 1, (3, n))
    return ex.Workers(0.1 * noise[0], noise[1], 0.5 * noise[2])


def crowd(n, seed=0):
    """n workers within 20% of one another. At the budget 1.9 it is best to probe just one."""
    noise = np.random.default_rng(seed).uniform(0.8, 1.2, (3, n))
    return ex.Workers(0.06 * noise[0], noise[1], 0.57 * noise[2])


def scip(workers, budget, gap=1e-6, seconds=60, min_rate=0):
    """(19) by SCIP, with p continuous. Returns its value, its bound and its solving time.

    The balance equations go in as bilinear constraints, which suits it far better than the ratios.
    """
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": seconds})
    rates, utilities = [], []
    for lam, mu, p_s in zip(workers.lam, workers.mu, workers.p_s, strict=True):
        alpha, risky = model.addVar(lb=min_rate, ub=budget), model.addVar(ub=budget)  # α and αp
        one, two, three, one_star, two_star = pi = [model.addVar(ub=1) for _ in range(5)]
        model.addCons(risky <= alpha)
        model.addCons(quicksum(pi) == 1)
        model.addCons(lam * one == mu * two)
        model.addCons((mu + lam + risky) * two == lam * one + mu * three)
        model.addCons((mu + alpha) * three == lam * two + mu * two_star)
        model.addCons((mu + lam + risky) * two_star == mu * one_star)
        utility = model.addVar()
        model.addCons(utility <= alpha * three + p_s * risky * (two + two_star))
        rates.append(alpha)
        utilities.append(utility)
    model.addCons(quicksum(rates) <= budget)
    model.setObjective(quicksum(utilities), "maximize")
    model.optimize()
    return model.getObjVal(), model.getDualbound(), model.getSolvingTime()


def scip_on_list(transitions, workers, budget, gap=1e-6, seconds=60):
    """The optimum of a list of jumps by SCIP, likewise. `workers` holds each one's constants."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": seconds})
    rates, utilities = [], []
    for constants in workers:
        alpha, risky = model.addVar(ub=budget), model.addVar(ub=budget)  # α and αp
        names = constants | {"alpha": alpha, "risky": risky}
        pi = {state: model.addVar(ub=1) for state in sorted({row[0] for row in transitions})}
        flows = [  # the texts are our own, so eval is safe
            (a, b, pi[a] * eval(rate.replace("alpha*p", "risky"), {}, names), tasks)
            for a, b, rate, *tasks in transitions
        ]
        model.addCons(risky <= alpha)
        model.addCons(quicksum(pi.values()) == 1)
        for state in list(pi)[1:]:  # the first balance follows from the others
            model.addCons(quicksum(x * ((b == state) - (a == state)) for a, b, x, _ in flows) == 0)
        utility = model.addVar()
        model.addCons(utility <= quicksum(x * eval(t[0], {}, names) for *_, x, t in flows if t))
        rates.append(alpha)
        utilities.append(utility)
    model.addCons(quicksum(rates) <= budget)
    model.setObjective(quicksum(utilities), "maximize")
    model.optimize()
    return model.getObjVal()


def cvxpy_water_fill(workers, budget):
    """The optimum of (6) by CVXPY and Clarabel, in the form that its convexity rules accept."""
    import cvxpy as cp

    r, mu = workers.lam / workers.mu, workers.mu
    alpha, reach = cp.Variable(len(workers), nonneg=True), r * r * (r + 2) / (1 + r + r * r) / mu
    utility = cp.multiply(mu / (r + 2), 1 - cp.inv_pos(1 + cp.multiply(reach, alpha)))
    return cp.Problem(cp.Maximize(cp.sum(utility)), [cp.sum(alpha) <= budget]).solve(cp.CLARABEL)


def timed_lp(workers, budget, count=300):
    """Timed probing as one linear programme over how often each wait follows each known state."""
    from scipy.linalg import expm
    from scipy.optimize import linprog
    from scipy.sparse import block_diag, coo_array

    blocks, rewards, probes = [], [], []
    for lam, mu, s in zip(workers.lam, workers.mu, workers.p_s, strict=True):
        Q = np.zeros((5, 5))
        Q[[0, 1, 4], [1, 2, 3]], Q[[1, 2, 3, 4], [0, 1, 4, 2]] = lam, mu
        waits = np.geomspace(1e-3, 1e3, count) / mu
        seen = expm((Q - np.diag(Q.sum(axis=1))) * waits[:, None, None]).reshape(-1, 5).T
        known, task = np.tile(np.eye(5), count), np.eye(5)[:, [1, 2, 4]]
        # Columns: a wait from a state; a task in 2, 3 or 2*; spare probes of those states; idling.
        flow = np.hstack([seen - known, np.eye(5)[:, [3, 3, 3]] - task, np.zeros((5, 4))])
        sightings = np.hstack([task.T @ seen, -np.eye(3), -np.eye(3), np.zeros((3, 1))])
        time = np.hstack([np.repeat(waits, 5), np.zeros(6), 1])
        blocks.append(coo_array(np.vstack([flow, sightings, time])))
        rewards += [*np.zeros(5 * count), s, 1, s, 0, 0, 0, 0]
        probes += [*np.ones(5 * count), *np.zeros(7)]
    totals = np.tile(np.eye(9)[8], len(workers))
    return -linprog(-np.array(rewards), [probes], [budget], block_diag(blocks), totals).fun
