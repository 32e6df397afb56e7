"""What a notebook's source says about its parameters, read without running it."""

import ast
import contextlib
import json
import re
from typing import Any

from exhausted_companion.files.notebook_file import parse_notebook

Cells = list[tuple[str, list[str], str]]


def read_cells(name: str, data: bytes) -> Cells:
    """Each cell's type, tags and source: all of a notebook that a run depends on."""
    return [
        (cell.get("cell_type"), cell.metadata.get("tags", []), cell.get("source", ""))
        for cell in parse_notebook(name, data).cells
    ]


def _parse(source: str) -> ast.Module:
    return ast.parse(re.sub(r"(?m)^[%!].*", "", source))  # without IPython's magics


def _literal(node: ast.expr) -> Any:
    """The value, or ... if it must be computed or JSON cannot hold it."""
    with contextlib.suppress(ValueError, TypeError):
        json.dumps(value := ast.literal_eval(node))
        return value
    return ...


def assigned(cells: Cells, tag: str) -> dict[str, Any]:
    """What the first cell with this tag assigns, with ... for a value that is not a literal."""
    values: dict[str, Any] = {}
    for node in _parse(next((text for _, tags, text in cells if tag in tags), "")).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                value = _literal(node.value) if isinstance(target, ast.Name) else ...
                values |= {n.id: value for n in ast.walk(target) if isinstance(n, ast.Name)}
    return values


def passed_on(cells: Cells) -> dict[str, str]:
    """The keywords of the first call of read_parameters, each with the source of its value."""
    for kind, _, text in cells:
        with contextlib.suppress(SyntaxError):
            for node in ast.walk(_parse(text if kind == "code" else "")):
                if isinstance(node, ast.Call) and "read_parameters" in ast.unparse(node.func):
                    return {word.arg or "**": ast.unparse(word.value) for word in node.keywords}
    return {}
