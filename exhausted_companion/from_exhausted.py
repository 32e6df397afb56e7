"""Names of `exhausted` that notebooks need, and that `import exhausted as ex` does not offer.

lazy_loader reaches only modules of its own package, so they pass through this one.
"""

from exhausted.model.simulation import events, play, poisson
from exhausted.solvers.alternation import alpha_problem, p_problem
from exhausted.solvers.simplicial import branch_and_bound
from exhausted.tables import Link, Table, both_ends, printable

__all__ = [
    "Link",
    "Table",
    "alpha_problem",
    "both_ends",
    "branch_and_bound",
    "events",
    "p_problem",
    "play",
    "poisson",
    "printable",
]
