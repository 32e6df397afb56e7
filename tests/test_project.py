"""The package's layers, and the files that describe its environment."""

import ast
import json
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from exhausted import __version__
from exhausted.released import MOVED

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LAYERS = ["tables", "model", "solvers", "files", "paper", "views", "running", "commands"]
PACKAGE = sorted((ROOT / "exhausted").rglob("*.py"))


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
    """The names that a layer may not import. The package's top level gathers all up to `views`."""
    parts = {n: f"{n}.".split(".")[1] for n in names if n.partition(".")[0] == "exhausted"}
    later = LAYERS[LAYERS.index(layer) + 1 :]
    return [name for name, part in parts.items() if (part if part in LAYERS else "views") in later]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    own = [path for path in PACKAGE if module_name(path).split(".")[1:2] == [layer]]
    assert own
    assert [(p.name, name) for p in own for name in out_of_reach(layer, imported_by(p))] == []


@pytest.mark.parametrize(
    "source",
    [
        "from exhausted.views.style import INK",
        "import exhausted.views.style",
        "import exhausted",
        "from exhausted import views",
        "from exhausted import solve",
        "from .. import views",
        "def late():\n    from ..views import style",
        "importlib.import_module('exhausted.views')",
    ],
)
def test_the_check_of_layers_sees_every_way_to_import(source):
    assert out_of_reach("model", imported(source, "exhausted.model"))


def test_the_verifier_shares_no_code_with_what_it_checks():
    modules = {name.partition(".")[0] for name in imported_by(ROOT / "exhausted/verify.py")}
    assert modules - sys.stdlib_module_names == {"numpy", "sympy"}
    users = [p for p in PACKAGE if any(n.startswith("exhausted.verify") for n in imported_by(p))]
    assert {module_name(path).split(".")[1] for path in users} == {"commands"}


def test_no_modules_import_each_other():
    modules = {module_name(path): path for path in PACKAGE}
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported_by(path)}
        for module, path in modules.items()
    }
    assert set(TopologicalSorter(needs).static_order()) >= set(modules)  # a cycle would raise


def test_only_released_copies_use_the_names_that_are_kept_for_them():
    kept = tuple(f"{name}." for name in [*MOVED, "exhausted.released"])
    paths = [*PACKAGE, *(ROOT / "notebooks").glob("*.ipynb")]
    users = {path for path in paths if any(f"{n}.".startswith(kept) for n in imported_by(path))}
    assert {path for path in users if path.parent.name != "released"} == {
        ROOT / "exhausted/__init__.py"
    }


def test_the_map_names_every_file_and_no_other():
    mapped, folder = set(), ""
    rows = re.findall(
        r"^\|(?: `(\S+/)`)? \| (`.*?) \|", (ROOT / "docs/development.md").read_text("utf-8"), re.M
    )
    for named, files in rows:
        folder = named or folder
        mapped |= {ROOT / "exhausted" / folder / name for name in re.findall("`(.*?)`", files)}
    files = {
        path
        for path in (ROOT / "exhausted").rglob("[!_.]*.*")
        if path.suffix not in (".pyc", ".typed")
    }
    assert files <= mapped and all(path.exists() for path in mapped)


def test_importing_the_package_and_its_command_line_is_light():
    script = "import sys, exhausted.commands.cli; print(*sys.modules)"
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
        for path in [*PACKAGE, *(ROOT / "notebooks").glob("*.ipynb")]
        for module in {name.partition(".")[0] for name in imported_by(path)}
        if module not in {"exhausted", *sys.stdlib_module_names}
        and declared.isdisjoint(map(canonicalize_name, providers.get(module, ())))
    }
    assert undeclared == {("cluster.py", "distributed")}  # from the extra `dask`


@pytest.mark.parametrize("python", ["3.11.0", "3.12.0", "3.13.0"])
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
