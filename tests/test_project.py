"""The two packages' layers, and the files that describe its environment."""

import ast
import json
import re
import shutil
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import exhausted as ex
import exhausted_companion
from exhausted import __version__
from exhausted.released import successor

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OURS = "exhausted", "exhausted_companion"
MATHEMATICS = ["verify", "tables", "model", "solvers"]
LAYERS = [*MATHEMATICS, "files", "paper", "views", "running", "commands"]
PACKAGE = [path for package in OURS for path in sorted((ROOT / package).rglob("*.py"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported(source, package=""):
    """The dotted name of all that some code imports, however and wherever it says so."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and re.search(
            "import_module|__import__", ast.dump(node.func)
        ):
            yield from (given.value for given in node.args if isinstance(given, ast.Constant))


def imported_by(path):
    if path.suffix == ".py":
        return set(imported(path.read_bytes(), module_name(path.with_name("__init__.py"))))
    code = (cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code")
    return {name for cell in code for name in imported("".join(cell["source"]))}


def out_of_reach(layer, names):
    """The names that a layer may not import. Each package's top level gathers several layers."""
    tops = {"exhausted": "views", "exhausted_companion": "running"}
    ours = {name: f"{name}.".split(".")[:2] for name in names if name.partition(".")[0] in OURS}
    parts = {name: part if part in LAYERS else tops[top] for name, (top, part) in ours.items()}
    return [name for name, part in parts.items() if LAYERS.index(part) > LAYERS.index(layer)]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    own = [path for path in PACKAGE if module_name(path).split(".")[1:2] == [layer]]
    assert own
    assert [(p.name, name) for p in own for name in out_of_reach(layer, imported_by(p))] == []


@pytest.mark.parametrize(
    "source",
    [
        "from exhausted_companion.views.style import INK",
        "import exhausted_companion.views.style",
        "import exhausted",
        "from exhausted_companion import views",
        "from exhausted import solve",
        "from .. import views",
        "def late():\n    from ..views import style",
        "importlib.import_module('exhausted_companion.views')",
    ],
)
def test_the_check_of_layers_sees_every_way_to_import(source):
    assert out_of_reach("model", imported(source, "exhausted.model"))


def test_the_verifier_shares_no_code_with_what_it_checks():
    modules = {name.partition(".")[0] for name in imported_by(ROOT / "exhausted/verify.py")}
    assert modules - sys.stdlib_module_names == {"numpy", "sympy"}


def test_no_modules_import_each_other():
    modules = {module_name(path): path for path in PACKAGE}
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported_by(path)}
        for module, path in modules.items()
    }
    assert set(TopologicalSorter(needs).static_order()) >= set(modules)  # a cycle would raise


def test_only_released_copies_use_the_names_that_are_kept_for_them():
    names = {name for path in [*PACKAGE, *NOTEBOOKS] for name in imported_by(path)}
    assert [name for name in names if successor(name) != name or "released_plots" in name] == []


def test_notebooks_and_docs_import_only_the_two_top_levels():
    names = {name for path in NOTEBOOKS for name in imported_by(path)}
    for page in ROOT / "README.md", *(ROOT / "docs").glob("*.md"):
        for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
            names |= set(imported(code))
    offered = {f"exhausted_companion.{name}" for name in exhausted_companion.__all__}
    offered |= {"exhausted", "exhausted.verify", *(f"exhausted.{name}" for name in ex.__all__)}
    assert {name for name in names if name.startswith("exhausted")} - offered == set()


def test_every_name_of_the_companion_loads_and_is_documented():
    manual = (ROOT / "docs/library.md").read_text("utf-8")
    for name in exhausted_companion.__all__:
        assert getattr(exhausted_companion, name) is not None and name in dir(exhausted_companion)
        assert re.search(rf"\b{name}\b", exhausted_companion.__doc__) and f"`{name}`" in manual


def test_the_map_names_every_part_and_no_other():
    page = (ROOT / "docs/development.md").read_text("utf-8")
    mapped = {ROOT / name for name in re.findall(r"^\| `(exhausted\w*/\S+)` \|", page, re.M)}
    parts = {path for package in OURS for path in (ROOT / package).glob("[!_.]*")}
    assert {part for part in parts if part.suffix != ".typed"} <= mapped
    assert all(path.exists() for path in mapped)


def test_the_mathematics_works_when_it_is_copied_alone(tmp_path):
    """With -S, Python sees only the standard library and the packages that are put beside it."""
    shutil.copytree(ROOT / "exhausted", tmp_path / "exhausted")
    program = """
import sys
from importlib.machinery import PathFinder

class OnlyThese:  # mpmath is sympy's own dependency
    def find_spec(self, name, *_):
        if name in ("numpy", "sympy", "mpmath", "tabulate"):
            return PathFinder.find_spec(name, sys.argv[1:])
sys.meta_path.append(OnlyThese())

import exhausted as ex
from exhausted.verify import verify
workers = ex.Workers([2.5, 3, 3.5], 1, 0.7)
best = ex.solve(workers, 10)
for method in ex.water_fill, ex.alternate, ex.exhaustive_search, ex.schedule:
    repr(method(workers, 1))
repr(ex.simulate(workers, best.alpha, best.p, horizon=1000, seed=0))
pages = ex.Model([["a", "b", "change"], ["b", "a", "alpha"]], {"change": [1, 2]}, rewards={"a": 1})
print(best, verify(ex.solve(pages, 5).record()), pages.formula())
assert not hasattr(ex, "read_workers")
"""
    folders = {str(Path(import_module(name).__file__).parents[1]) for name in ("numpy", "sympy")}
    command = [sys.executable, "-S", "-E", "-X", "utf8", "-c", program, *folders]
    printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    assert "1.14467" in printed and "Confirmed" in printed


def test_importing_the_package_and_its_command_line_is_light():
    script = "import sys, exhausted_companion.commands.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {"sympy", "scipy", "matplotlib", "pandas", "IPython", "jupyter_core", "papermill"}
    assert "numpy" in loaded and not loaded & heavy


def test_environment_yml_names_the_main_packages_and_leaves_the_rest_to_pip():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, *packages, pip, local = listed
    main = ["jupyterlab", "numpy", "scipy", "sympy", "matplotlib", "ipywidgets", "papermill"]
    assert [Requirement(line).name for line in packages] == main
    assert set(packages) < set(PROJECT["dependencies"]) and (pip, local) == (
        "pip",
        {"pip": ["-e ."]},
    )
    minor = re.fullmatch(r"python=(3\.\d+)", python)[1]  # the one form that Binder reads
    assert f"Programming Language :: Python :: {minor}" in PROJECT["classifiers"]


def test_requests_does_not_warn_beside_the_other_dependencies():
    subprocess.run([sys.executable, "-W", "error", "-c", "import requests"], check=True)


def test_all_that_the_package_and_its_notebooks_import_is_declared():
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    providers = packages_distributions()
    undeclared = {
        (path.name, module)
        for path in [*PACKAGE, *NOTEBOOKS]
        for module in {name.partition(".")[0] for name in imported_by(path)}
        if module not in {*OURS, *sys.stdlib_module_names}
        and declared.isdisjoint(map(canonicalize_name, providers.get(module, ())))
    }
    assert undeclared == {("cluster.py", "distributed")}  # from the extra `dask`


@pytest.mark.parametrize("python", ["3.11.0", "3.12.0", "3.13.0", "3.14.0", "3.15.0"])
def test_the_lock_pins_every_dependency_within_its_range(python):
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    assert all(not pin.url and str(pin.specifier).startswith("==") for pin in pins)
    versions = {
        pin.name: str(pin.specifier)[2:]
        for pin in pins
        if not pin.marker or pin.marker.evaluate({"python_full_version": python})
    }
    for group in PROJECT["dependencies"], *PROJECT["optional-dependencies"].values():
        for wanted in map(Requirement, group):
            assert versions[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
