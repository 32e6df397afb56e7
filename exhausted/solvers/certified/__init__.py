"""Beyond the paper: the optimum of (19), with a bound that proves it.

The method is Lagrangian duality. Charge a price β for each probe. A worker's *surplus* is its
utility less what its probes cost, and its *best response* is the α and p of most surplus. The best
responses' surpluses plus βC are the *dual bound*, which no allocation within the budget exceeds.
If their *demand* Σα equals C, they are optimal. If demand jumps across C instead, a *duality gap*
remains, and branch-and-bound closes it.

    solver.py                          `solve`: its checks, and the choice between two searches
    price_search.py, search.py         the least dual bound, and branch-and-bound: for both
    mode_response.py, mode_search.py   for λ ≥ μ, where two theorems leave p = 0 or 1
    rate_response.py, rate_search.py   for any workers, with curves.py (the bound) and groups.py

Two conventions hold throughout. A price is given as its *level* 1/√β, the water level of (12), in
which demand is nearly linear. And minimum rates are paid for first: the searches share out the
*spare* budget as *extra* rates above them.
"""

from exhausted.solvers.certified.solver import solve

__all__ = ["solve"]
