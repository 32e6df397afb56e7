"""Beyond the paper: the optimum of (19), with a bound that proves it."""

from exhausted.solvers.certified.modes import solve

__all__ = ["solve"]
