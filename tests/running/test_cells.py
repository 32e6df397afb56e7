"""The names that a cell sets and uses, on every version of Python."""

import pytest

from exhausted_companion.running import cells


@pytest.mark.parametrize(
    ("cell", "sets", "uses"),
    [
        ("import os\nx, y = best.alpha", ["x", "y"], {"best"}),
        ("def f(best):\n    y = best\n    return y + run", ["f"], {"run"}),
        ("x = [best for best in y]", ["x"], {"y"}),
        ("x = {k: {v for v in run} for k in y}", ["x"], {"run", "y"}),
        ("constants['risk'] = 0.5", [], {"constants"}),
        ("C = 1\np_s = 70%", ["C", "p_s"], set()),
    ],
)
def test_only_the_notebooks_own_names_count(cell, sets, uses):
    assert (cells.sets(cell), cells.uses(cell)) == (sets, uses)
