"""Beyond the paper: probes at chosen times instead of Poisson ones."""

from exhausted.solvers.timed.budgeting import Rule, Schedule, schedule

__all__ = ["Rule", "Schedule", "schedule"]
