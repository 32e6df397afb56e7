"""The names that releases gave to modules. Users hold notebooks and programs that ask for them.

Nothing in either package, and no shipped notebook, may import these names.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

COMPANION = "exhausted_companion"
PARTS = "files", "paper", "views", "running", "commands"  # each moved there with all that it holds

# Old names are written without "exhausted." in front.
_IN_COMPANION = {
    "commands.runner": "commands.executing.runner",
    "commands.side_by_side": "commands.executing.side_by_side",
    "released.plots": "released_plots",
    "running.allocation_formats": "files.allocation_formats",
    "running.atomic": "files.replacing",
    "running.cli": "commands.cli",  # named in the script that 0.1 installed
    "running.lab": "commands.lab",
    "running.notebooks": "commands.notebooks",
    "running.pages": "commands.pages.build",
    "running.reading": "files",
    "running.reading.decoding": "files.text_encoding",
    "running.reading.delimited": "files.csv_reader",
    "running.reading.workbook": "files.xlsx_reader",
    "running.reproduce": "commands.reproduce",
    "running.spreadsheet": "files.csv_writer",
    "running.sweeping": "commands.sweep",
    "views.basin": "views.still.basin",
    "views.diagrams": "views.still.diagrams",
    "views.exercises": "views.text.exercises",
    "views.figures": "views.still.paper_figures",
    "views.live.figure": "views.live.base",
    "views.picture": "views.style",
    "views.plots": "released_plots",
    "views.prose": "views.text.statements",
    "views.team": "views.explore.scene",
    "views.wording": "views.text.captions",
}
_STILL_HERE = {
    "solvers.price_search": "solvers.certified.price_search",
    "solvers.replies": "solvers.certified.mode_response",
    "solvers.table": "tables",
    "solvers.waits": "solvers.timed.policy_iteration",
}
MOVED = {
    f"exhausted.{old}": f"{package}.{new}"
    for package, names in [(COMPANION, _IN_COMPANION), ("exhausted", _STILL_HERE)]
    for old, new in names.items()
} | {f"exhausted.{part}": f"{COMPANION}.{part}" for part in PARTS}

__path__: list[str] = []  # `exhausted.released.plots` can only be looked for in a package


def successor(name: str) -> str:
    """Today's name for a module. One that is not listed has moved with its package, if at all."""
    if name in MOVED:
        return MOVED[name]
    package, _, module = name.rpartition(".")
    return f"{successor(package)}.{module}" if package else name


# `from old_package import module` asks for the module under the package's new name.
MOVED |= {
    f"{successor(package)}.{module}": MOVED[f"{package}.{module}"]
    for package, _, module in (old.rpartition(".") for old in MOVED)
}


class MovedModules:
    """An importer that answers an old name with the module that has taken its place."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("exhausted") or (new := successor(name)) == name:
            return None
        if (found := find_spec(new)) is None:
            return None
        spec = ModuleSpec(name, self, origin=found.origin)  # type: ignore[arg-type]
        spec.submodule_search_locations = found.submodule_search_locations
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do, since it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(successor(module.__name__))

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        new = successor(name)
        return find_spec(new).loader.get_code(new)  # type: ignore[union-attr]


# First, or Python would find the moved package's files itself, and load each a second time.
sys.meta_path.insert(0, MovedModules())
