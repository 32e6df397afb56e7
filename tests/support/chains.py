"""Results as `exhausted.verify` takes them, and any chain by plain linear algebra."""

from fractions import Fraction

import numpy as np

import exhausted as ex


def stated(best, budget, min_rate=0):
    """An allocation as result.json has it."""
    workers = {name: getattr(best.workers, name).tolist() for name in ("lam", "mu", "p_s")}
    return {
        "format": 1,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "alpha": best.alpha.tolist(),
        "p": best.p.tolist(),
        "parameters": workers | {"C": budget, "min_rate": np.array(min_rate, float).tolist()},
    }


def solved(workers, budget, min_rate=0, rho=1e-9, **options):
    return stated(ex.solve(workers, budget, rho, min_rate=min_rate, **options), budget, min_rate)


def by_linear_algebra(transitions, **values):
    """The utility, from the balance equations. The texts are a test's own, so eval is safe."""
    states = sorted({state for row in transitions for state in row[:2]})
    Q, earned = np.zeros((len(states),) * 2), np.zeros(len(states))
    for source, target, rate, *tasks in transitions:
        i, j, rate = states.index(source), states.index(target), eval(rate, {}, values)
        Q[i, j] += rate
        Q[i, i] -= rate
        earned[i] += rate * eval(tasks[0], {}, values) if tasks else 0
    Q[:, 0] = 1
    return np.linalg.solve(Q.T, np.eye(len(states))[0]) @ earned


def random_chain(seed, size):
    """A ring of states that holds together at α = 0, with random further jumps and self-loops."""
    rng = np.random.default_rng(seed)
    drifts = ["lam", "mu", "lam + mu/2", "2*mu", "lam**2/(lam + mu)"]
    probes = ["alpha", "alpha*p", "alpha*(1 - p)", "alpha*p**2/2", "mu*p"]
    chain = [[f"s{k}", f"s{(k + 1) % size}", str(rng.choice(drifts))] for k in range(size)]
    for _ in range(size // 2 + 1):
        ends = [f"s{k}" for k in rng.integers(size, size=2)]
        tasks = rng.choice(["1", "p_s", "1 - p/2", str(Fraction(-1, 10))])
        chain.append([*ends, str(rng.choice(probes)), str(tasks)])
    return [*chain, [f"s{size - 1}", "s0", "alpha", "1"]]
