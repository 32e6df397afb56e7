"""Every live figure, for the tests of the views."""

from functools import cache

import exhausted as ex
from exhausted_companion.views import widgets

TEAM = ex.Workers([2.537, 1 / 3, 7.1], [1, 1.1, 0.9], [1 / 3, 0.7, 0.123], names=["A", "B", "C"])
MAKERS = {
    "chain": widgets.chain,
    "water": widgets.water_level,
    "worker": widgets.one_worker,
    "simplices": widgets.simplices,
    "fig4": widgets.fig4,
    "fig5": widgets.fig5,
    "fig6": widgets.fig6,
    "timed": lambda: widgets.fig6(True),
    "explore": lambda: ex.explore(TEAM, 10 / 3),
}


@cache
def shared(name):
    """One copy for all the tests that leave its controls as they found them."""
    return MAKERS[name]()
