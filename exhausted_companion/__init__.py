"""All that the notebooks need around the mathematics of `exhausted`, in one place.

>>> from exhausted_companion import Table
>>> Table(["worker", "rate"], [["Ada", 2.5]])
worker    rate
--------  ------
Ada       2.5

Each name is loaded on first use, and keeps working in later releases. The folders behind the names
are free to move, so import from here alone.

read_parameters, read_model, ParameterError
    Check a notebook's parameters, and make a Model of them.
save_run, save_result, save_figure, save_table
    Write to a notebook's `output_dir`.
say, confirm, equations, show_weights, Table, Link, both_ends, printable
    Show a sentence, a checked statement, formulas or a table.
check, random_cases
    Judge the answer to an exercise; seeded cases for those of the lessons.
drawing, BLUE, SKY, GREEN, ORANGE, RED, GREY, INK, COLOURS, DASHES, HATCHED
    Start a picture in the notebooks' style.
who_gets_what, rate_bars, charts, diagrams, paper_figures
    Still pictures: of an allocation, of curves, of the chain, and Figs. 4-6.
draw_chain
    A picture of a Model's states and jumps.
widgets, Live, Stage, rate, bars
    The lessons' live figures, and the parts for one of your own.
Fig4, Fig5, Fig6, experiments, CERTIFIED, CHAIN, EXHAUSTIVE, PRINTED
    The settings of the paper's experiments, their data, and the names of their curves.
printed, claims
    The paper's formulas as they are printed, and a verdict on each of its claims.
events, play, poisson, alpha_problem, p_problem, branch_and_bound
    Single steps of the simulation and of Algorithm 1, which the lessons take apart.
"""

import lazy_loader

# The names stand in __init__.pyi, where editors and mypy see them too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
