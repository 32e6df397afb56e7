"""A Model from lists as people type them, and what it says of a wrong one."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import exhausted as ex

pytestmark = pytest.mark.filterwarnings("error")

NUMBERS = {"lam": [2.5, 3, 3.5], "mu": 1}
REST = [["resting", "ready", "lam"], ["ready", "resting", "mu"], ["ready", "resting", "alpha", 1]]
COSTLY = [
    *REST[:2],
    ["ready", "resting", "alpha", "1 - cost"],
    ["resting", "resting", "alpha", "-cost"],
]
PAGE = [["fresh", "stale", "change"], ["stale", "fresh", "alpha"]]


def pages(change=(1, 2), **options):
    return ex.Model(PAGE, {"change": change}, **{"rewards": {"fresh": 1}} | options)


def optimum(transitions, budget=10, **constants):
    return ex.solve(ex.Model(transitions, NUMBERS | constants), budget, time_limit=10).utility


def with_row(*row):
    return [REST[0], list(row), REST[2]]


def stages(name):
    names = [name(f"1.{k}") for k in range(1, 11)] + ["ready"]
    return [[*names[k : k + 2], "10*lam"] for k in range(10)] + [["ready", names[0], "alpha", 1]]


@pytest.mark.parametrize(
    ("transitions", "constants", "expected"),
    [
        (stages(str), {}, 4.736842),
        ([["off", "on", "lam"], ["on", "off", "mu"], ["on", "off", "alpha", 1]], {}, 4.092360),
        (with_row("ready", "resting", 0.5), {}, 4.390690),
        *((with_row("ready", "resting", name), {name: 1}, 4.092360) for name in "ϵµϕ"),
        (COSTLY, {"budget": 1e18, "cost": [0.1, 0.1, 0.3]}, 2.690868),
        (COSTLY, {"lam": 1.5, "cost": 0.6}, 0),
    ],
)
def test_a_right_list_gives_its_optimum(transitions, constants, expected):
    assert optimum(transitions, **constants) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", [float, np.float32, np.atleast_1d, lambda x: [np.float32(x)]])
def test_shares_that_add_up_to_1_leave_a_rate_of_0(kind):
    outcomes = [
        REST[0],
        ["ready", "resting", "alpha*works", 1],
        ["ready", "hurt", "alpha*harm"],
        ["ready", "resting", "alpha*(1 - works - harm)"],
        ["hurt", "resting", "mu"],
    ]
    model = ex.Model(outcomes, {"lam": 2, "mu": 1, "works": kind(0.8), "harm": kind(0.2)})
    assert ex.solve(model, 2, time_limit=10).utility == pytest.approx(0.8 / 1.2, rel=1e-12)


@pytest.mark.parametrize(
    ("row", "cause", "cure"),
    [
        (["ready", "resting", "lambda"], "'lambda' is a word of Python", "lam for lambda"),
        (["ready", "resting", "10**-3"], "a power cannot be negative", "1e-3"),
        (["ready", "resting", "alpha^2"], "'alpha^2' is no polynomial", "alpha**2"),
        (["ready", "resting", "2mu"], "cannot be read", "write * between"),
        (["ready", "resting", "2(mu + 1)"], "is no polynomial", "write * between"),
        (["ready", "resting", "(1 - p)(1 - mu)"], "is no polynomial", "write * between"),
        (["ready", "resting", "lam − mu"], "'−' is no sign", "+ - * /"),
        (["ready", "resting", "log2(mu)"], "a function cannot be used", "as a constant"),
        (["ready", "resting", "mu/alpha"], "is no polynomial in alpha", "/ by a constant"),
        (["ready", "resting", "0,5"], "'0,5'", "with a point"),
        (["ready", "resting", "alpha*q"], "unknown name 'q'", "constants or the chances"),
        (["ready", "resting", None], "None must be a number", "in quotes"),
        (["ready", "resting", 0, 5, 1], "it must be [from, to, rate]", "with a point"),
        (["ready", "resting"], "it must be", "[from, to, rate]"),
        ([True, False, "mu"], "arrived as True", "in quotes"),
        (["ready", "restin", "mu"], "no jump leads out of 'restin'", "Did you mean 'resting'?"),
    ],
)
def test_a_wrong_row_is_named_with_the_cause_and_the_cure(row, cause, cure):
    with pytest.raises(ValueError, match=r"^in row 2 of transitions, \[.*$") as error:
        ex.Model(with_row(*row), NUMBERS)
    assert error.type is ValueError and cause in str(error.value) and cure in str(error.value)


def test_a_misspelt_state_that_breaks_the_only_cycle_is_the_one_blamed():
    rows = [["idle", "bussy", "alpha"], ["busy", "idle", "lam", 1], ["busy", "broken", 0.1]]
    with pytest.raises(ValueError, match=r"row 1 .* out of 'bussy'.* mean 'busy'"):
        ex.Model([*rows, ["broken", "idle", 0.5]], NUMBERS)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ex.Model([], {}), "must be a list of rows"),
        (lambda: ex.Model(REST, [1, 2]), "constants must be a mapping"),
        (lambda: ex.Model(REST[:2], NUMBERS), "no task at all"),
        (lambda: ex.Model(REST, NUMBERS | {"alpha": 1}), "'alpha' cannot be the name"),
        (lambda: ex.Model(REST, NUMBERS | {"mu": [1, 2]}), "lam has 3, mu has 2"),
        (lambda: ex.Model([*REST, ["a", "b", 1], ["b", "a", 1]], NUMBERS), "'b'.* are cut off"),
        (lambda: ex.Model([[k, (k + 1) % 33, 1, 1] for k in range(33)], {}), "32 states"),
        (lambda: pages([1, np.nan]), "change must be finite; worker 2"),
        (lambda: pages(rewards={"frehs": 1}), "'frehs' is no state. Did you mean 'fresh'"),
        (lambda: pages(rewards={"fresh": "10**-3"}), "reward of 'fresh'.* 1e-3"),
        (lambda: pages(chances=list("abcde")), "limit of 4"),
        (lambda: pages().replace(chang=1), "no constant 'chang'; it has change"),
        (lambda: pages().replace(change=[1, 2, 3]), "3 values for 2 workers"),
        (lambda: ex.utility(pages([1, -1]), 1), "worker 2: .* negative .* row 1"),
        (lambda: ex.solve(pages([1, -1]), 1), "worker 2: .* negative .* row 1"),
    ],
)
def test_any_other_mistake_is_named(make, message):
    with pytest.raises(ValueError, match=message) as error:
        make()
    assert error.type is ValueError


def test_a_name_that_arrived_as_a_decimal_is_to_be_quoted():
    with pytest.warns(UserWarning, match=r"row 1 .* the number 1\.1\. Put such names in quotes"):
        ex.Model(stages(float), NUMBERS)


def test_a_decimal_comma_makes_a_row_that_never_happens():
    with pytest.warns(UserWarning, match=r"Row 2 .* never happens.* with a point") as caught:
        ex.Model(with_row("ready", "resting", 0, 5), NUMBERS)
    assert caught[0].filename == __file__


def test_states_that_are_left_for_good_are_named_and_change_nothing():
    first = [["hired", "shadowing", 1], ["shadowing", "tested", 1], ["tested", "hired", 1]]
    with pytest.warns(UserWarning, match=r"\['hired', 'shadowing', 'tested'\] are left for good"):
        model = ex.Model([*first, ["tested", "resting", 1], *REST], NUMBERS)
    best = ex.solve(model, 10, time_limit=10)
    assert best.utility == pytest.approx(4.092360, abs=1e-6) and "left for good" in repr(best)


class Frame:
    """As pandas' DataFrame: no Mapping, with columns by `items` and rows by `itertuples`."""

    def __init__(self, **columns):
        self.keys, self.items, self._values = columns.keys, columns.items, columns.values()

    def __iter__(self):
        return iter(self.keys())

    def itertuples(self, index=True):
        return zip(*[range(99)] * index, *self._values, strict=False)


@pytest.mark.parametrize(
    ("transitions", "constants"),
    [
        (tuple(map(tuple, REST)), {"lam": (2.5, 3, 3.5), "mu": Fraction(1)}),
        (
            [*np.array(REST[:2]), [*REST[2][:3], np.int64(1)]],
            {k: np.array(x) for k, x in NUMBERS.items()},
        ),
        ([[a, b, *map(sp.sympify, rest)] for a, b, *rest in REST], NUMBERS),
        (iter(REST), Frame(lam=np.float32([2.5, 3, 3.5]), mu=np.ones(3, int))),
        *(
            (Frame(a=a, b=b, rate=rate, tasks=[empty, empty, 1]), NUMBERS)
            for a, b, rate in [zip(*REST, strict=False)]
            for empty in (None, np.nan)
        ),
    ],
)
def test_tuples_arrays_and_tables_make_the_same_model(transitions, constants):
    model, plain = ex.Model(transitions, constants), ex.Model(REST, NUMBERS)
    assert model == plain and hash(model) == hash(plain)


def test_whole_numbers_and_tuples_name_states():
    rows = [[(0, "on"), np.int64(1), 1], [1, (np.int64(0), "on"), "alpha"]]
    model = ex.Model(rows, {}, rewards={(0, "on"): 1})
    assert model.states == ("(0, on)", "1") and ex.utility(model, 3).tolist() == [0.75]


def test_p_is_a_chance_only_if_the_list_uses_it_and_gives_it_no_value():
    rows = with_row("ready", "resting", "alpha*p")
    assert ex.Model(rows, NUMBERS).chances == pages(rewards={"fresh": "p"}).chances == ("p",)
    assert ex.Model(rows, NUMBERS | {"p": 0.5}).chances == pages().chances == ()


def test_a_model_cannot_be_changed_even_through_what_it_was_made_from():
    rows, change, rewards = copy.deepcopy(PAGE), np.array([1.0, 2.0]), {"fresh": 1}
    model = ex.Model(rows, {"change": change}, rewards=rewards)
    rows[0][2], change[0], rewards["fresh"] = "9", 9, 9
    for mapping in model.constants, model.rewards, model.constants["change"]:
        with pytest.raises((TypeError, ValueError), match=r"assignment"):
            mapping[0] = 9
    with pytest.raises(AttributeError):
        model.states = ()
    assert model.replace(change=3) == pages([3, 3]) != model == pages()


@pytest.mark.parametrize(
    "model",
    [
        pages(names=["north", "south"], chances=["q"]),
        ex.Model([["a", "a", "alpha", 1]], {}),
        ex.Model([["a", "a", "alpha", 1]], {}, names=["north", "south"]),
    ],
    ids=["pages", "no constants", "only names"],
)
def test_a_pickle_is_the_same_model(model):
    again = pickle.loads(pickle.dumps(model))
    assert again == model and (ex.utility(again, 2) == ex.utility(model, 2)).all()
    assert not any(values.flags.writeable for values in again.constants.values())


@pytest.mark.parametrize(
    "function",
    [ex.threshold, ex.water_fill, ex.alternate, ex.exhaustive_search, ex.schedule, ex.ceiling],
)
def test_what_needs_the_papers_chain_refuses_in_one_line(function):
    model = ex.Model(REST, NUMBERS | {"p_s": 0.7})
    with pytest.raises(ValueError, match=r"^this function rests on the paper's chain.*$"):
        function(model, *[1] * (function is not ex.ceiling))


def test_names_stay_text_and_stay_distinct():
    names = ["E", "I", "S", "gamma", "l", "ℓ"]
    rows = [["load<5", "load>5", "E + 2*I + 3*S + 4*gamma + 5*l"], ["load>5", "load<5", "alpha*ℓ"]]
    model = ex.Model(rows, dict.fromkeys(names, 1), rewards={"load<5": 1})
    assert {symbol.name for symbol in model.formula().free_symbols} == {"alpha", *names}
    assert list(model.weights()) == ["load<5", "load>5"]
    assert "load&lt;5" in model._repr_html_() and "load&gt;5" in model._repr_html_()


def test_a_model_shows_its_rows_rewards_and_numbers():
    *_, first, _, reward, caption = repr(pages()).splitlines()
    assert first.split() == PAGE[0] and reward.split() == ["fresh", "1", "per", "unit", "time"]
    assert caption == "2 workers, 2 states. The source chooses alpha. change = 1, 2."


def test_a_simulation_that_cannot_tell_says_so_and_names_a_horizon_that_can():
    by_the_second = ex.Model([*PAGE, ["fresh", "fresh", 1, 1]], {"change": [1e-5, 3e-5]})
    with pytest.warns(UserWarning, match=r"too rare.* horizon=(\S+) would do") as caught:
        ex.simulate(by_the_second, 1e-5)
    for horizon in float(str(caught[0].message).split("=")[-1].split()[0]), None:
        run = ex.simulate(by_the_second, 1e-5, horizon=horizon)
        assert abs(run.utility - 0.75) < 4 * run.standard_error < 0.4


def test_a_chance_next_to_1_is_simulated_as_it_is():
    rows = [["a", "b", "lam"], ["b", "a", "alpha*(1-p)", "p"], ["b", "a", "mu"]]
    best = ex.solve(model := ex.Model(rows, {"lam": 2, "mu": 1}), 1e12, time_limit=10)
    run = ex.simulate(model, best.alpha, best.p)
    assert 0.999998 < best.p[0] < 1 and abs(run.utility - 2) < 4 * run.standard_error < 0.1
