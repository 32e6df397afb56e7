"""`exhausted handout`: no solution gets in, and no file of the user's is replaced."""

import ast
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

import illustrated
from exhausted_companion.commands import handout
from exhausted_companion.commands.cli import main
from exhausted_companion.commands.executing import execute
from exhausted_companion.commands.notebooks import shipped


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handout") / "week 1"
    assert main(["handout", str(folder)]) == 0
    return folder


@pytest.fixture
def lesson(tmp_path, monkeypatch):
    """One small notebook in place of those shipped."""
    path = tmp_path / "lesson.ipynb"
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell("1 + 1")]), path)
    monkeypatch.setattr(handout, "shipped", lambda: [path])
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / path.name


def _names(cells, context):
    nodes = [n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))]
    names = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, context)}
    if context is ast.Store:
        names |= {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
        names |= {n.asname or n.name for n in nodes if isinstance(n, ast.alias)}
        names |= {n.arg for n in nodes if isinstance(n, ast.arg)}
    return names


@pytest.mark.parametrize("source", shipped(), ids=lambda path: path.stem)
def test_a_handout_is_the_notebook_less_its_solutions(written, source):
    whole, given = nbformat.read(source, 4), nbformat.read(written / source.name, 4)
    nbformat.validate(given)
    # Solutions are found by their words here, so one that has lost its tag fails the test.
    solutions = [c for c in whole.cells if re.search(r"(<summary>|# ).*\bSolution \d", c.source)]
    assert [c.source for c in given.cells] == [c.source for c in whole.cells if c not in solutions]
    questions = re.findall(r"\*\*Exercise (\d+)", "".join(c.source for c in given.cells))
    assert questions == re.findall(r"<summary>Solution (\d+)", "".join(c.source for c in solutions))
    assert "Well done" not in nbformat.writes(given)

    only_in_solutions = _names(solutions, ast.Store) - _names(given.cells, ast.Store)
    assert not only_in_solutions & _names(given.cells, ast.Load)

    code = [cell for cell in given.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, 1):
        assert {part.get("execution_count", count) for part in (cell, *cell.outputs)} == {count}


def test_a_handout_runs_to_its_end_unanswered(written, tmp_path):
    execute(written / shipped()[2].name, tmp_path / "run.ipynb", cwd=tmp_path)
    checks = [
        c for c in nbformat.read(tmp_path / "run.ipynb", 4).cells if "check" in c.metadata.tags
    ]
    assert checks and all("Your turn" in cell.outputs[-1].data["text/plain"] for cell in checks)


def test_the_pictures_go_with_their_notebook_but_for_those_of_solutions(lesson, tmp_path):
    cell, _ = illustrated.cell(tmp_path)
    solution = v4.new_markdown_cell("![a](answer.png)", metadata={"tags": ["solution"]})
    (tmp_path / "answer.png").write_bytes(illustrated.png(9))
    nbformat.write(v4.new_notebook(cells=[cell, solution]), tmp_path / lesson.name)
    handout.write_handout(lesson.parent)
    assert nbformat.read(lesson, 4).cells == [cell]  # with its pasted pictures
    found = {p.relative_to(lesson.parent).as_posix() for p in lesson.parent.rglob("*.*")}
    assert found == {lesson.name, *illustrated.FILES}
    for name in illustrated.FILES:
        assert (lesson.parent / name).read_bytes() == (tmp_path / name).read_bytes()


def test_a_picture_outside_the_notebooks_folder_is_named_and_not_copied(tmp_path, monkeypatch):
    (tmp_path / "up.png").write_bytes(illustrated.png(9))
    (path := tmp_path / "course" / "1.ipynb").parent.mkdir()
    nbformat.write(v4.new_notebook(cells=[v4.new_markdown_cell("![a](../up.png)")]), path)
    monkeypatch.setattr(handout, "shipped", lambda: [path])
    with pytest.warns(UserWarning, match="'../up.png' of 1.ipynb is left out"):
        handout.write_handout(tmp_path / "weeks" / "1")
    assert [p.name for p in (tmp_path / "weeks").rglob("*.*")] == ["1.ipynb"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{\r\n "cells": [\r\n<<<<<<< HEAD\r\n', "has the marks of a merge conflict in line 3"),
        *((bad, "is not a readable notebook") for bad in (b"", b"[]", b"{}", b"\xff", b'{"a"')),
    ],
)
def test_a_broken_notebook_is_named_before_anything_is_written(
    lesson, tmp_path, monkeypatch, capsys, content, message
):
    (broken := tmp_path / "broken.ipynb").write_bytes(content)
    monkeypatch.setattr(handout, "shipped", lambda: [tmp_path / lesson.name, broken])
    assert main(["handout", str(lesson.parent)]) == 1
    assert f"{broken} {message}" in capsys.readouterr().err
    assert not list(lesson.parent.iterdir())


def test_a_conflict_inside_a_cell_is_pointed_out(lesson, tmp_path):
    cell = v4.new_code_cell("<<<<<<< local\nC = 2\n=======\nC = 3\n>>>>>>> remote")
    nbformat.write(v4.new_notebook(cells=[cell]), tmp_path / lesson.name)
    with pytest.warns(UserWarning, match="lesson.ipynb has the marks of a merge conflict"):
        handout.write_handout(lesson.parent)


def test_the_report_tells_written_from_kept(lesson):
    assert handout.write_handout(lesson.parent) == f"Wrote {lesson}"
    assert handout.write_handout(lesson.parent) == f"Kept {lesson}, which is the handout already"
    lesson.write_text("mine")
    report = handout.write_handout(lesson.parent)
    assert f"Kept {lesson}, which differs" in report and "may hold solutions" in report
    assert lesson.read_text() == "mine"


@pytest.mark.parametrize("leads_somewhere", [True, False])
@pytest.mark.usefixtures("symlinks")
def test_nothing_is_written_through_a_link(lesson, tmp_path, leads_somewhere):
    target = tmp_path / "elsewhere"
    if leads_somewhere:
        target.write_text("mine")
    lesson.symlink_to(target)
    assert handout.write_handout(lesson.parent).startswith("Kept")
    assert lesson.is_symlink()
    assert target.read_text() == "mine" if leads_somewhere else not target.exists()


def test_a_file_that_appears_at_the_last_moment_is_kept(lesson, monkeypatch):
    plain_open = Path.open

    def overtaken(path, *arguments, **options):
        if path == lesson and not lesson.exists():
            with plain_open(lesson, "w") as file:
                file.write("mine")
        return plain_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", overtaken)
    assert handout.write_handout(lesson.parent).startswith("Kept")
    assert lesson.read_text() == "mine"


def test_of_several_writers_at_once_exactly_one_writes(lesson):
    with ThreadPoolExecutor(8) as pool:
        reports = list(pool.map(handout.write_handout, [lesson.parent] * 8))
    assert sum(report.startswith("Wrote") for report in reports) == 1
    assert nbformat.read(lesson, 4).cells[0].source == "1 + 1"


def test_a_file_in_place_of_the_folder_is_refused(lesson, capsys):
    lesson.write_text("mine")
    assert main(["handout", str(lesson)]) == 1
    assert f"{lesson} is not a folder" in capsys.readouterr().err
