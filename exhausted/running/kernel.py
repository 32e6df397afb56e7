"""What a notebook's kernel can tell: who runs it, which cell is running, what papermill passed."""

import ast
from typing import Any


def _shell() -> Any:
    from IPython import get_ipython

    return get_ipython()


def _request() -> dict[str, Any]:
    kernel = getattr(_shell(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def _history() -> list[str]:
    """The source of every cell that has run. The last is the one that is running."""
    return _shell().user_ns.get("In", []) if _shell() else []


def at_keyboard() -> bool:
    """papermill and nbconvert tell the kernel that nobody is there to type; JupyterLab does not."""
    return bool(_request().get("content", {}).get("allow_stdin"))


def running_cell() -> str:
    """The running cell's id, or its source where the front end sends no id."""
    return _request().get("metadata", {}).get("cellId") or "".join(_history()[-1:])


def injected_names(just_before: bool = False) -> list[str]:
    """The names in the cell that papermill injected, if it has run (`just_before` this one)."""
    for source in reversed(_history()[-2 if just_before else 0 : -1]):
        if source.startswith("# Parameters\n"):
            assignments = (node for node in ast.parse(source).body if isinstance(node, ast.Assign))
            return [ast.unparse(target) for node in assignments for target in node.targets]
    return []
