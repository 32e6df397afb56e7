"""What Shift-Tab shows: every public name explains itself, and its example is true."""

import dataclasses
import doctest
import inspect
import re

import pytest

import exhausted as ex
from exhausted.model.simulation import Simulation
from exhausted.solvers.timed import Rule, Schedule

FUNCTIONS = [getattr(ex, name) for name in ex.__all__ if inspect.isfunction(getattr(ex, name))]


def each(*things):
    return pytest.mark.parametrize("thing", things, ids=lambda thing: thing.__name__)


def section(thing, title):
    """The lines of one section of a numpydoc docstring."""
    _, *parts = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))[title]


def described(thing, title):
    """The names in a section that have both a type and a description."""
    entries = re.findall(r"^(\w[\w, ]*) : .+\n    \S", section(thing, title), re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]


@each(*FUNCTIONS, ex.Workers, ex.Model, Schedule.simulate)
def test_every_parameter_is_described_under_a_short_signature(thing):
    signature = inspect.signature(thing)
    assert described(thing, "Parameters") == [n for n in signature.parameters if n != "self"]
    assert section(thing, "Attributes" if inspect.isclass(thing) else "Returns")
    assert inspect.getdoc(thing).splitlines()[1] == ""  # the summary is one line
    assert len(str(signature)) < 200


@each(ex.Workers, ex.Model, ex.Allocation, Schedule, Rule, Simulation)
def test_every_attribute_of_a_result_is_described(thing):
    fields = getattr(thing, "_fields", None) or [field.name for field in dataclasses.fields(thing)]
    properties = [name for name, value in vars(thing).items() if isinstance(value, property)]
    assert sorted(described(thing, "Attributes")) == sorted([*fields, *properties])


@each(ex, *FUNCTIONS, ex.Workers, ex.Model, ex.Allocation, ex.Allocation.record)
def test_the_example_gives_what_it_says(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, "example", None, 0)
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_package_names_every_function():
    assert [f.__name__ for f in FUNCTIONS if not re.search(rf"\b{f.__name__}\b", ex.__doc__)] == []
