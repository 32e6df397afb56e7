"""The order among the views, which `exhausted_companion/views/__init__.py` states."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

from exhausted_companion import views

ROOT = Path(views.__file__).parent
ORDER = ["threads", "style", "text", "still", "live", "explore", "widgets"]


def name_of(path):
    return ".".join(path.relative_to(ROOT.parents[1]).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def test_each_part_imports_only_from_those_before_it_and_nothing_in_a_circle():
    modules = {name_of(path): path for path in ROOT.rglob("*.py")}
    needs = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                needs[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                whole = (f"{node.module}.{alias.name}" for alias in node.names)
                needs[name] |= {one if one in modules else node.module for one in whole}
        for other in needs[name] & modules.keys():
            assert ORDER.index(other.split(".")[2]) <= ORDER.index(name.split(".")[2]), name
    assert "exhausted_companion.views.style" in TopologicalSorter(needs).static_order()
