"""A Model's weights as formulas. A state's name is the reader's text, so it stays in a table."""

import sympy as sp
from IPython.display import display

from exhausted.model.own.model import Model
from exhausted.tables import Table
from exhausted_companion.views.text.statements import equations, say

_GREEK = {"alpha": r"\alpha", "lam": r"\lambda", "mu": r"\mu", "p_s": "p_s"}
_FEW_STATES, _FEW_ROWS = 8, 20  # beyond these, sympy could take minutes in symbols
_OPERATIONS = 40  # a formula with more is past reading
_TERMS = 4  # are shown of a long polynomial


def _latex(expression: sp.Expr) -> str:
    def name(symbol: str) -> str:
        escaped = symbol.replace("_", r"\_")
        return _GREEK.get(symbol, symbol if len(symbol) == 1 else rf"\mathrm{{{escaped}}}")

    names = {symbol: name(symbol.name) for symbol in expression.free_symbols}
    return sp.latex(expression, symbol_names=names, mul_symbol=r"\,")


def _first_terms(polynomial: sp.Expr) -> str:
    terms = polynomial.as_ordered_terms("grlex")[::-1]
    shown = [_latex(term.n(4)) for term in terms[: _TERMS + 1]]
    if len(terms) > len(shown):
        shown[-1] = rf"\text{{{len(terms) - _TERMS} more terms}}"
    return " + ".join(shown).replace("+ -", "-")


def show_weights(model: Model) -> None:
    """Show each state's weight, in symbols if they can be read, and else for the first worker."""
    is_small = len(model.states) <= _FEW_STATES and len(model.transitions) <= _FEW_ROWS
    weights = list(model.weights().values()) if is_small else []
    is_short = weights and all(len(sp.Add.make_args(w)) <= _OPERATIONS for w in weights)
    weights = list(map(sp.factor, weights)) if is_short else []
    if weights and max(map(sp.count_ops, weights)) <= _OPERATIONS:
        shown = list(map(_latex, weights))
    else:
        say("In symbols the weights are too long, so here they are with worker 1's numbers put in.")
        shown = list(map(_first_terms, model.weights(0).values()))
    letters = [chr(ord("A") + k) if k < 26 else chr(ord("a") + k - 26) for k in range(len(shown))]
    display(Table(["k", *letters], [["state", *model.states]]))
    equations([(f"w_{letter}", weight) for letter, weight in zip(letters, shown, strict=True)])
