"""All that exists only because a release had it. Users hold notebooks and programs that ask for it.

Nothing else in the package, and no shipped notebook, may import these names.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "exhausted.commands.runner": "exhausted.commands.executing.runner",
    "exhausted.commands.side_by_side": "exhausted.commands.executing.side_by_side",
    "exhausted.running.cli": "exhausted.commands.cli",  # named in the script that 0.1 installed
    "exhausted.solvers.table": "exhausted.tables",
    "exhausted.views.basin": "exhausted.views.still.basin",
    "exhausted.views.diagrams": "exhausted.views.still.diagrams",
    "exhausted.views.exercises": "exhausted.views.text.exercises",
    "exhausted.views.figures": "exhausted.views.still.paper_figures",
    "exhausted.views.live.figure": "exhausted.views.live.base",
    "exhausted.views.picture": "exhausted.views.style",
    "exhausted.views.plots": "exhausted.released.plots",
    "exhausted.views.prose": "exhausted.views.text.statements",
    "exhausted.views.team": "exhausted.views.explore.scene",
    "exhausted.views.wording": "exhausted.views.text.captions",
}


class MovedModules:
    """An importer that answers an old name with the module that has taken its place."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do, since it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(MovedModules())
