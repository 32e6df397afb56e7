"""A program written against a release finds every module, and what it stored in a pickle."""

import ast
import os
import pickle
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

import exhausted as ex
from exhausted.released import successor
from released import RELEASES


def modules_of(release):
    for path in sorted(release.glob("exhausted/**/*.py")):
        name = ".".join(path.relative_to(release).with_suffix("").parts)
        if not name.endswith("__main__"):
            yield name.removesuffix(".__init__"), path


def python(*arguments, **options):
    return subprocess.check_output([sys.executable, *arguments], **options)


@pytest.mark.parametrize("version", RELEASES)
def test_every_module_of_a_release_is_the_very_module_that_took_its_place(version, releases):
    names = [name for name, _ in modules_of(releases[version])]
    assert len(names) > 40
    for old in names:
        module = import_module(old)
        assert module is import_module(module.__name__) is sys.modules[successor(old)]
        assert module.__spec__.name == successor(old)


def test_every_function_and_class_of_the_last_release_is_still_in_its_module(releases):
    lost = [
        f"{name}.{node.name}"
        for name, path in modules_of(releases["0.4.0"])
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and not node.name.startswith("_")
        and not hasattr(import_module(name), node.name)
    ]
    assert lost == []


@pytest.mark.parametrize(
    "program",
    [
        "from exhausted.views import plots; plots.simplices",
        "from exhausted.running.reading import decoding; decoding.decode",
        "import exhausted.running.parameters as p, exhausted_companion as c; assert "
        "p.read_parameters is c.read_parameters",
        "import exhausted; exhausted.files.workers_file.read_workers",
        "import exhausted_companion.files.workers_file as w, exhausted; "
        "assert exhausted.read_workers is w.read_workers",
    ],
)
def test_each_way_to_import_works_as_the_first_line_of_a_program(program):
    assert python("-c", f"{program}; print('ran')").strip() == b"ran"


def test_an_old_name_runs_with_dash_m():
    assert python("-m", "exhausted.commands.cli", "--version").split()[-1:] == [
        ex.__version__.encode()
    ]


def test_a_module_that_never_was_is_still_missing():
    assert find_spec("exhausted.views.nothing") is None
    with pytest.raises(ModuleNotFoundError, match=r"exhausted\.views\.nothing"):
        import_module("exhausted.views.nothing")


@pytest.mark.parametrize("version", RELEASES)
def test_a_pickle_of_a_release_opens(version, releases):
    program = """
import pickle, sys, exhausted as ex
from exhausted.paper.settings import Fig6
workers = ex.Workers([2.5, 3, 3.5], 1, 0.7, names=["a", "b", "c"])
best = ex.solve(workers, 10)
run = ex.simulate(workers, best.alpha, best.p, horizon=2000, seed=0)
sys.stdout.buffer.write(pickle.dumps((workers, best, run, ex.schedule(workers, 10), Fig6())))
"""
    folder = releases[version]
    stored = python("-c", program, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})
    assert b"exhausted_companion" not in stored
    workers, best, run, timed, settings = pickle.loads(stored)
    assert best.utility == pytest.approx(ex.solve(workers, 10).utility)
    assert [row[0] for row in best.rows()] == ["a", "b", "c"] and "1.14467" in repr(best)
    assert run.utility == pytest.approx(best.utility, rel=0.1) and "1.354" in repr(timed)
    assert settings == import_module("exhausted_companion").Fig6()
