"""A tick means a right answer: each coding exercise's own check cell, tried on many answers.

`answers/` has one TOML file for each notebook, under the notebook's name, and in it these tables
for each exercise, under the name of the function that the reader fills in:

    [area.right]    # at least one: other styles, which must pass
    "with a power" = '''
    def area(side):
        return side**2
    '''

    [area.wrong]    # at least three: mistakes, which must return numbers and be refused for them
    "the perimeter" = ["side * side", "4 * side"]

    [area.stops]    # optional: mistakes that raise, each named after its error
    "ZeroDivisionError: no thought for a side of 0" = ["side * side", "side**3 / side"]

    [area.endless]  # optional: endless loops and hopeless searches, which must be stopped
    "counting up to it" = ["return", "while side:\\n        side += 1\\n    return"]

An answer is either the whole cell, or a list of edits (old, new, old, new, ...) to the solution
that the notebook prints. Each old text must occur there exactly once. That solution is tried too.
An endless answer gets a tenth of a second here, so list only those that would outlast any limit.
To be quick, a right answer in another style gets only every tenth random case, unless ALL_CASES is
set in the environment. A mistake gets them only if it passes the cases in the cell.

An answer sees the names that a reader of the handout has after Run All. To be quick, only the
statements that assign a name which is needed are run, in this process. So a check cell must not
depend on the side effect of another, such as `rows.append(row)`, and must end with its `check`.
"""

import ast
import os
import re
import symtable
import tomllib
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest

from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.views.text.exercises import check

NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in shipped()}
ANSWERS = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("answers").glob("*.toml"))
}
FEWER_CASES = {"spoon_out": 30, "best_first": 60, "estimate": 10}  # since each takes long


def tags(cell):
    return cell.metadata.get("tags", [])


def exercises(name):
    """Each function to fill in, with the cells from its own to the notebook's end."""
    cells = NOTEBOOKS[name].cells
    return {
        re.findall(r"^def (\w+)", cell.source, re.M)[-1]: cells[k:]
        for k, cell in enumerate(cells)
        if "answer" in tags(cell)
    }


def printed_solution(name, function):
    prose = "\n".join(c.source for c in exercises(name)[function] if "solution" in tags(c))
    blocks = re.findall(r"```python\n(.*?)```", prose, re.S)
    return next(block for block in blocks if f"def {function}(" in block)


def run(statements, names):
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)


def global_names(source):
    """The names that some code assigns, and those that it looks up, outside any function's own."""
    top = symtable.symtable(source, "<cell>", "exec")
    tables, read = [top], set()
    for table in tables:
        tables += table.get_children()
        read |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    return {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}, read


@cache
def names_after_run_all(name):
    """As many of them as the notebook's checks and answers need."""
    tried = [printed_solution(name, function) for function in exercises(name)]
    tried += [
        source_of(name, function, answer)
        for function, kinds in ANSWERS[name].items()
        for answers in kinds.values()
        for answer in answers.values()
    ]
    tried += [cell.source for cell in NOTEBOOKS[name].cells if "check" in tags(cell)]
    wanted, needed = global_names("\n".join(tried))[1], []
    handout = [
        c for c in NOTEBOOKS[name].cells if c.cell_type == "code" and "solution" not in tags(c)
    ]
    for statement in reversed([s for cell in handout for s in ast.parse(cell.source).body]):
        assigned, read = global_names(ast.unparse(statement))
        if assigned & wanted:
            wanted, needed = wanted | read, [statement, *needed]
    run(needed, names := {"__name__": "__main__"})
    return names


def source_of(name, function, answer):
    if isinstance(answer, str):
        return answer
    source = printed_solution(name, function)
    for old, new in zip(answer[::2], answer[1::2], strict=True):
        assert source.count(old) == 1, f"{old!r} is not in the solution exactly once"
        source = source.replace(old, new)
    return source


def run_check(name, function, names, stand_in):
    """What the exercise's check cell gives, with `stand_in` in the place of `check`."""
    check_cell = next(cell for cell in exercises(name)[function] if "check" in tags(cell))
    *preparation, call = ast.parse(check_cell.source).body
    run(preparation, names)
    return eval(ast.unparse(call), names | {"check": stand_in})


def feedback_on(name, function, answer, seconds=120, share=slice(None)):
    """`share` picks some of the random cases."""
    names = dict(names_after_run_all(name))
    del names[function]  # an answer under a misspelt name must not leave the blank to be judged
    run(ast.parse(source_of(name, function, answer)).body, names)

    def judge(*given, more, **options):
        # The reader's time limit would make a verdict depend on how busy this machine is.
        return check(*given, more=lambda: more()[share], **options | {"seconds": seconds})

    return run_check(name, function, names, judge)


each_exercise = pytest.mark.parametrize(
    ("name", "function"), [(n, f) for n in NOTEBOOKS for f in exercises(n)]
)


def each_answer(kind):
    listed = [
        pytest.param(name, function, label, answer, id=f"{name[:2]}-{function}-{label}")
        for name, functions in ANSWERS.items()
        for function, kinds in functions.items()
        for label, answer in kinds.get(kind, {}).items()
    ]
    return pytest.mark.parametrize(("name", "function", "label", "answer"), listed)


@pytest.mark.parametrize("name", sorted({*NOTEBOOKS, *ANSWERS}))
def test_every_coding_exercise_has_answers_to_try(name):
    listed = ANSWERS.get(name, {})
    assert set(listed) == set(exercises(name))
    for function, kinds in listed.items():
        assert set(kinds) <= {"right", "wrong", "stops", "endless"}, function
        assert len(kinds["right"]) >= 1 and len(kinds["wrong"]) >= 3, function


@each_exercise
def test_the_printed_solution_passes(name, function):
    feedback = feedback_on(name, function, printed_solution(name, function))
    assert feedback, feedback
    assert int(re.search(r"\((\d+)\)", repr(feedback))[1]) >= FEWER_CASES.get(function, 100)


@each_exercise
def test_with_assert_before_it_a_check_fails_its_cell_until_the_answer_is_right(name, function):
    """This is how docs/teaching.md makes a check count under nbgrader."""
    cell = next(cell for cell in exercises(name)[function] if "check" in tags(cell))
    graded = re.sub(r"(?m)^check\(", "assert check(", cell.source)
    names = names_after_run_all(name) | {"check": lambda *given, more, **o: check(*given, **o)}
    with pytest.raises(AssertionError):
        exec(graded, names)
    exec(printed_solution(name, function) + graded, names)


@pytest.mark.parametrize("unit", [1, 60, 3600, 1e-3])
def test_the_printed_estimate_finds_the_same_rates_in_any_unit_of_time(unit):
    names = dict(names_after_run_all("06_conclusion"))
    exec(printed_solution("06_conclusion", "estimate"), names)
    (log,), rates = names["log_cases"][0]
    found = names["estimate"]([(unit * wait, seen) for wait, seen in log])
    assert found * unit == pytest.approx(rates, rel=1e-3)


@each_exercise
def test_no_check_shows_a_number_that_the_solution_finds(name, function):
    cases = run_check(name, function, dict(names_after_run_all(name)), lambda _, cases, **__: cases)
    shown = np.concatenate([np.ravel(expected) for _, expected in cases]).astype(float)
    solution = next(c.source for c in exercises(name)[function] if "solution" in tags(c))
    prose = re.sub(r"```.*?```", "", solution, flags=re.S)
    for found, places in re.findall(r"(\d+\.(\d{2,}))", prose):
        assert float(found) not in shown.round(len(places)), found


@each_answer("right")
def test_a_right_answer_in_another_style_passes(name, function, label, answer):
    every = 1 if os.environ.get("ALL_CASES") else 10
    feedback = feedback_on(name, function, answer, share=slice(None, None, every))
    assert feedback, feedback


@each_answer("wrong")
def test_a_mistake_is_refused_for_its_result(name, function, label, answer):
    feedback = feedback_on(name, function, answer, share=slice(0))
    feedback = feedback and feedback_on(name, function, answer)
    assert not feedback, feedback
    assert "where we expect" in repr(feedback), feedback
    assert "nothing but numbers" not in repr(feedback), feedback


@each_answer("stops")
def test_a_mistake_that_raises_is_told_its_error(name, function, label, answer):
    feedback = feedback_on(name, function, answer)
    error = label.split(":")[0]
    assert not feedback and f" with {error}: " in repr(feedback), feedback


@each_answer("endless")
def test_an_answer_that_would_not_end_is_stopped(name, function, label, answer):
    feedback = feedback_on(name, function, answer, seconds=0.1)
    assert not feedback and "is still running" in repr(feedback), feedback
