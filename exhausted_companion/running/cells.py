"""What a cell's source says about names: which it sets, and which it uses."""

import ast
import re
import symtable
import warnings
from collections.abc import Iterator
from contextlib import suppress


def _parse(cell: str) -> ast.Module | None:
    with suppress(SyntaxError), warnings.catch_warnings(action="ignore"):  # IPython has shown them
        return ast.parse(cell)
    return None


class _AsGenerators(ast.NodeTransformer):
    """From Python 3.12 on, symtable takes a comprehension's own variables for the cell's."""

    def visit(self, node: ast.AST) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value], ast.Load()), node.generators)
        if isinstance(node, ast.ListComp | ast.SetComp):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def _scopes(cell: str) -> Iterator[symtable.SymbolTable]:
    """The cell's top level, and then each function, class and comprehension in it."""
    left = []
    with suppress(SyntaxError, RecursionError):
        if tree := _parse(cell):
            left.append(symtable.symtable(ast.unparse(_AsGenerators().visit(tree)), "cell", "exec"))
    while left:
        yield (scope := left.pop())
        left += scope.get_children()


def sets(cell: str) -> list[str]:
    """The notebook's names that the cell assigns or defines, without those that it imports."""
    if top := next(_scopes(cell), None):
        return [symbol.get_name() for symbol in top.get_symbols() if symbol.is_assigned()]
    return re.findall(r"(?m)^(\w+) *=", cell)  # what a cell with a syntax error was meant to set


def uses(cell: str) -> set[str]:
    """The notebook's names that the cell takes from other cells."""
    symbols = (symbol for scope in _scopes(cell) for symbol in scope.get_symbols())
    read = {one.get_name() for one in symbols if one.is_global() and one.is_referenced()}
    return read.difference(sets(cell))


def only_assigns(cell: str) -> bool:
    statements = tree.body if (tree := _parse(cell)) else []
    return bool(statements) and all(isinstance(one, ast.Assign) for one in statements)
