"""A sweep's grid file: from YAML to the parameters of each run."""

import contextlib
import itertools
import math
import re
from pathlib import Path
from typing import Any

import yaml

MAX_RUNS = 100_000
_NODES: dict[str, type] = {
    **dict.fromkeys(("null", "bool", "int", "float", "str"), yaml.ScalarNode),
    **dict.fromkeys(("seq", "omap", "pairs"), yaml.SequenceNode),
    "map": yaml.MappingNode,
}


class _Loader(yaml.SafeLoader):
    """YAML without its surprises: 1e-3 is a number; 010, 1:30, no and dates stay text."""

    yaml_implicit_resolvers: Any = {}  # noqa: RUF012

    def construct_object(self, node: Any, deep: bool = False) -> Any:
        """An explicit tag, such as `!!str 5`, must fit its value and give what JSON can hold."""
        kind = node.tag.removeprefix("tag:yaml.org,2002:")
        if isinstance(node, _NODES.get(kind, ())):
            with contextlib.suppress(ValueError, LookupError):
                return super().construct_object(node, deep)
        tag = node.tag if kind == node.tag else f"!!{kind}"
        problem = f"this is no valid {tag}" if kind in _NODES else f"the tag {tag} is not supported"
        raise yaml.MarkedYAMLError(None, None, problem, node.start_mark)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    None, None, f"{key.value} is given twice", key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def _points(document: Any) -> list[dict[str, Any]]:
    if not isinstance(document, dict) or not document.get("grid"):
        raise ValueError("there must be a section `grid:` with a list for each parameter")
    for section, entries in document.items():
        if section not in ("grid", "fixed"):
            raise ValueError(f"unknown section {section!r}; there are `grid:` and `fixed:`")
        if not isinstance(entries, dict | None):
            raise ValueError(f"`{section}:` must hold lines of the form `name: value`")
    grid, fixed = document["grid"], document.get("fixed") or {}
    for name, values in grid.items():
        if not isinstance(values, list) or not values:
            raise ValueError(f"{name} under `grid:` must be a list such as [1, 2]; got {values!r}")
        if name in fixed:
            raise ValueError(f"{name} is under both `grid:` and `fixed:`")
    if (runs := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise ValueError(f"{runs:,} runs are past the limit of {MAX_RUNS:,}")
    product = itertools.product(*grid.values())
    return [dict(zip(grid, values, strict=True)) | fixed for values in product]


def read_grid(path: Path) -> list[dict[str, Any]]:
    """The product of the lists under `grid:`, last name fastest, each with the `fixed:` values."""
    try:
        return _points(yaml.load(path.read_bytes(), _Loader))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{path}{line}: {error.problem}") from None
    except RecursionError:
        raise ValueError(f"{path}: the lists are nested too deeply") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ValueError(f"{path}: {str(error).splitlines()[0]}") from None
