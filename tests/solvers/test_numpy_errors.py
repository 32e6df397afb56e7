"""Every public function gives the same under `np.seterr(all="raise")`, and leaves it as it was."""

import inspect
import itertools
import pickle

import numpy as np
import pytest

import exhausted as ex

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def timed(workers, budget):
    plan = ex.schedule(workers, budget)
    return plan, plan.simulate(short(workers, budget))


def short(workers, budget):
    return 20 / (budget + float(workers.lam.max()) + float(workers.mu.max()))


CALLS = {
    "generator": lambda w, C: ex.generator(float(w.lam[0]), float(w.mu[0]), C, 1e-200),
    "stationary": lambda w, C: ex.stationary(w, C, [1e-200, 1]),
    "utility": lambda w, C: ex.utility(w, C, [1e-200, 1]),
    "threshold": ex.threshold,
    "ceiling": lambda w, C: ex.ceiling(w),
    "simulate": lambda w, C: ex.simulate(w, C / 2, [1e-200, 1], short(w, C)),
    "water_fill": ex.water_fill,
    "alternate": lambda w, C: ex.alternate(w, C, 0.1, start_p=[1e-200, 1], work_limit=300),
    "exhaustive_search": lambda w, C: ex.exhaustive_search(w, C, alpha_steps=4, p_steps=2),
    "solve": lambda w, C: [ex.solve(w, C, 1e-3), ex.solve(w, C, 1e-3, p=0.3, min_rate=C / 3)],
    "schedule": timed,
}
# λ/μ, μ and C/μ
SYSTEMS = [
    (2, 1, 3),
    (0.03, 1, 10),
    *itertools.product([1e-15, 1e15], [1], [0, 1e-310, 1e300]),
    (2, 1e-100, 1e-100),
    (0.5, 1e100, 1e100),
]


def test_every_function_of_the_model_and_the_solvers_is_tried():
    functions = {name for name in ex.__all__ if inspect.isfunction(getattr(ex, name))}
    assert functions - set(CALLS) == {"explore", "read_workers"}


@pytest.mark.parametrize("name", CALLS)
def test_raising_on_every_floating_point_error_changes_nothing(name):
    def shown(r, mu, budget):
        workers = ex.Workers([r * mu, 3 * mu], mu, [0.5, 1e-300])
        return repr([pickle.loads(pickle.dumps(workers)), CALLS[name](workers, budget * mu)])

    for system in SYSTEMS:
        with np.errstate(all="raise"):
            strict = shown(*system)
            assert set(np.geterr().values()) == {"raise"}
        assert strict == shown(*system) and "nan" not in strict, system


def test_bad_input_is_still_a_value_error():
    with np.errstate(all="raise"):
        for lam, mu in (1e-300, 1e300), (1e300, 1e-300), (np.nan, 1):
            with pytest.raises(ValueError, match="lam"):
                ex.Workers(lam, mu)
        with pytest.raises(ValueError, match="exceeds the budget"):
            ex.solve(ex.Workers([2, 2], 1), np.finfo(float).max, min_rate=1e308)
        assert set(np.geterr().values()) == {"raise"}
