"""A chain of the reader's own.

    model.py     `Model`, which holds the list and the workers' numbers
    rows.py      the list as people type it, and its checks
    algebra.py   exact values and formulas, by the tools of `exhausted.verify`
    playing.py   the list played jump by jump

`rows.py` and `algebra.py` need sympy, so they are loaded on first use.
"""
