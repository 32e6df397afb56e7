"""No result comes from unchecked workers."""

import copy
import dataclasses
import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import exhausted as ex

TAKING_WORKERS = [
    function
    for name in ex.__all__
    if inspect.isfunction(function := getattr(ex, name))
    and "workers" in inspect.signature(function).parameters
]


class Frame(SimpleNamespace):
    """Like a DataFrame, it has its columns as attributes, and a length."""

    def __len__(self):
        return 3


@pytest.mark.parametrize("function", TAKING_WORKERS, ids=lambda function: function.__name__)
def test_a_lookalike_is_refused(function):
    frame = Frame(lam=np.array([2.5, -3, 4]), mu=np.ones(3), p_s=np.zeros(3))
    further = [] if function is ex.ceiling else [1]
    for impostor in frame, vars(frame), [2.5, 3], "workers.csv", None:
        with pytest.raises(ValueError, match=r"Workers\(lam, mu, p_s\)"):
            function(impostor, *further)


@pytest.mark.parametrize(
    "remake",
    [
        lambda workers: workers,
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        lambda workers: pickle.loads(pickle.dumps(workers)),
        lambda workers: copy.deepcopy(ex.solve(workers, 1)).workers,
    ],
)
def test_workers_are_immutable_however_they_were_made(remake):
    lam = np.array([2.0, 3.0])
    workers = remake(ex.Workers(lam, 1, 0.5, names=["a", "b"]))
    lam[0] = -1
    for array in workers.lam, workers.mu, workers.p_s:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = -1
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(AttributeError):
        workers.lam = lam
    assert workers == ex.Workers([2, 3], 1, 0.5, names=["a", "b"])


class Quantity(np.ndarray):
    """As in astropy: an array with a unit, which `np.asarray` drops."""

    unit = "1 / h"


class Measure(float):
    """As in unyt and pint, which name it `units`."""

    units = "1 / min"


def hourly(value):
    return np.array(value, float).view(Quantity)


def with_unit(value, unit):
    quantity = hourly(value)
    quantity.unit = unit
    return quantity


HOURLY = ex.Workers(hourly([2, 3]), hourly(1), 0.5)
PLAIN = ex.Workers([2, 3], 1, 0.5)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.ma.array([0.2, 0.3], mask=[False, True]), "has masked values"),
        (np.ma.masked, "has masked values"),
        ([0.2, np.ma.masked], "has masked values"),
        (with_unit([0.2, 0.3], "h"), "carries the unit h"),
        (Measure(0.2), "carries the unit 1 / min"),
        ([Measure(0.2), 0.3], "carries the unit 1 / min"),
        ([with_unit(0.2, "1 / s"), hourly(0.3)], "carries the unit 1 / [sh]"),
        (np.array([0.2, Measure(0.3)], object), "carries the unit 1 / min"),
    ],
)
def test_a_mask_or_another_unit_is_refused(value, cause):
    for argument, call in {
        "lam": lambda: ex.Workers(value, hourly(1)),
        "p_s": lambda: ex.Workers(2, 1, value),
        "alpha": lambda: ex.utility(HOURLY, value),
        "budget": lambda: ex.water_fill(HOURLY, value),
        "min_rate": lambda: ex.solve(HOURLY, 1, min_rate=value),
    }.items():
        with pytest.raises(ValueError, match=f"{argument} {cause}"):
            call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: ex.Workers(with_unit(2, "h"), with_unit(1, "h")),  # durations are no rates
        lambda: ex.utility(HOURLY, 1, hourly(0.5)),
        lambda: ex.simulate(HOURLY, 1, horizon=with_unit(600, "min")),
        lambda: ex.solve(HOURLY, 1, time_limit=with_unit(1, "h")),
        lambda: ex.solve(copy.deepcopy(HOURLY), Measure(1)),
    ],
)
def test_a_unit_that_does_not_fit_its_place_is_refused(call):
    with pytest.raises(ValueError, match="carries the unit"):
        call()


@pytest.mark.filterwarnings("error")
def test_rates_that_all_have_one_unit_are_taken():
    assert HOURLY == PLAIN == ex.Workers(with_unit([2, 3], "Hz"), with_unit(1, "1 / s"), 0.5)
    for solver in ex.solve, ex.water_fill, ex.alternate, ex.exhaustive_search, ex.schedule:
        assert solver(HOURLY, hourly(1)).utility == solver(PLAIN, 1).utility
    held = ex.solve(HOURLY, 1, min_rate=hourly([0.9, 0]), time_limit=with_unit(60, "second"))
    assert held.alpha == pytest.approx([0.9, 0.1])
    run = ex.simulate(HOURLY, hourly(1), horizon=with_unit(1000, "h"))
    assert run == ex.simulate(PLAIN, 1, horizon=1000)


def test_a_unit_beside_plain_rates_is_named_as_it_is_dropped():
    with pytest.warns(UserWarning, match="lam carries the unit 1 / h, which is dropped"):
        assert ex.Workers(hourly([2, 3]), 1, 0.5) == PLAIN
    with pytest.warns(UserWarning, match="budget carries the unit 1 / min, which is dropped"):
        assert ex.solve(PLAIN, Measure(1)).utility == ex.solve(PLAIN, 1).utility


def test_a_unit_that_we_do_not_know_is_named_as_it_is_dropped():
    with pytest.warns(UserWarning, match="mu carries the unit 1/shift, .* taken to mean 1 / h"):
        assert ex.Workers(hourly([2, 3]), with_unit(1, "1/shift"), 0.5) == PLAIN
    with pytest.warns(UserWarning, match="p_s carries the unit share, .* mean plain numbers"):
        assert ex.Workers([2, 3], 1, with_unit(0.5, "share")) == PLAIN


class Series:
    """As in pandas: values with an index, whose labels are attributes too."""

    iloc, dtype = None, np.dtype(float)

    def __init__(self, values, index):
        self.values, self.index = list(values), list(index)
        vars(self).update(zip(map(str, index), values, strict=True))

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values)

    def __iter__(self):
        return iter(self.values)


def series(index):
    return Series([0.1, 0.2, 0.3], index)


@pytest.mark.parametrize(
    ("argument", "call"),
    [
        ("mu", lambda: ex.Workers(series([2, 0, 1]), series([0, 1, 2]))),
        ("p_s", lambda: ex.Workers(1, series([0, 1, 3]), series([0, 2, 3]))),
        ("lam", lambda: ex.Workers(series("cab"), series("cab"), names=list("abc"))),
        ("lam", lambda: ex.Workers(series([2, 0, 1]), 1, names=Series("abc", range(3)))),
        ("alpha", lambda: ex.utility(ex.Workers(1, 1, names=[7, 8, 9]), series([9, 8, 7]))),
        ("p", lambda: ex.solve(copy.deepcopy(ex.Workers(series("abc"), 1)), 1, p=series("acb"))),
        (
            "min_rate",
            lambda: ex.solve(
                ex.Workers(series(range(3)), 1, names=list("abc")), 1, min_rate=series("bac")
            ),
        ),
    ],
)
def test_labels_in_another_order_are_named_once_at_the_users_line(argument, call):
    with pytest.warns(UserWarning, match=f"^{argument} is taken by position") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("index", [range(3), [2, 0, 1], "aab", ["unit", "units", "team"]])
@pytest.mark.parametrize("names", [["x", "y", "z"], [1, 2, 3]])
def test_labels_that_agree_are_taken_in_silence(index, names):
    workers = ex.Workers(series(index), series(index), series(index), names=names)
    assert workers == ex.Workers(*[[0.1, 0.2, 0.3]] * 3, names=names)
    for min_rate in series(index), series(names), series("uvw"), [0.1, 0.2, 0.3]:
        assert ex.solve(workers, 0.6, min_rate=min_rate).alpha.tolist() == [0.1, 0.2, 0.3]


def test_an_array_that_has_nothing_to_lose_is_taken():
    plain = np.array([2.0, 3.0]).view(Quantity)
    plain.unit = ""
    for lam in np.ma.array([2, 3], mask=False), plain:
        assert ex.Workers(lam, 1) == ex.Workers([2, 3], 1)
