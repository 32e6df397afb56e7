"""What every saved notebook offers its reader."""

import re

import nbformat
import pytest
from bs4 import BeautifulSoup

from exhausted_companion.commands.notebooks import FOLDER, lessons, shipped
from exhausted_companion.views.text.statements import confirm

COURSE = [path for path in shipped() if path.stem not in ("workbench", "own_model")]
each_notebook = pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def markdown(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def headings(notebook):
    outside_code = re.sub(r"```.*?```", "", markdown(notebook), flags=re.S)
    return re.findall(r"^#+ (.*)", outside_code, re.M)


@pytest.mark.parametrize("path", lessons(), ids=lambda path: path.stem)
def test_a_lesson_says_where_it_stands(path):
    notebook, number = nbformat.read(path, 4), lessons().index(path)
    prose = markdown(notebook)
    assert all(part in prose for part in ("You will learn", "You need", "## What to remember"))
    for neighbour in lessons()[max(number - 1, 0) : number + 2]:
        assert neighbour == path or f"({neighbour.name})" in notebook.cells[0].source


@pytest.mark.parametrize(
    ("lesson", "equations", "others"),
    [
        (1, [], ["**Fig. 1", "*samples*"]),
        (2, [], ["Section II", "footnote 1", "footnote 2"]),
        (3, range(1, 13), ["Section III", "**Fig. 2", "convex problem", "threshold policy"]),
        (4, range(13, 21), ["Section IV", "**Fig. 3", "Algorithm 1"]),
        (5, [], ["Section V", "Fig. 4", "Fig. 5", "Fig. 6"]),
        (6, [], ["Section VI", "threshold policy", "Markov decision process"]),
    ],
)
def test_all_that_the_paper_numbers_is_in_the_lesson_for_its_section(lesson, equations, others):
    notebook = nbformat.read(lessons()[lesson - 1], 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    formulas = [output.get("data", {}).get("text/latex", "") for output in outputs]
    text = "\n".join([markdown(notebook), *formulas]).lower()
    labels = [rf"\text{{({number})}}" for number in equations]  # shown, and not just mentioned
    assert [words for words in labels + others if words.lower() not in text] == []


def test_every_verdict_links_to_a_cell_that_shows_a_result():
    (cell,) = (c for c in nbformat.read(lessons()[4], 4).cells if "claims_table(" in c.source)
    rows = BeautifulSoup(cell.outputs[0].data["text/html"], "html.parser").select("tr")[1:]
    showing = {
        f"{path.name}#cell-id={cell.id}"
        for path in lessons()
        for cell in nbformat.read(path, 4).cells
        if cell.get("outputs")
    }
    assert len(rows) > 30 and all(row.a["href"] in showing for row in rows)


@pytest.mark.parametrize(
    ("claim", "shown"),
    [
        ("the Lagrangian's derivative", [r"\partial\mathcal{L}", "derivative of the Lagrangian"]),
        ("remove-and-repeat finds the optimum", ["remove-and-repeat", "general optimiser"]),
    ],
)
def test_the_cell_of_a_verdict_shows_what_its_row_says(claim, shown):
    (cell,) = (c for c in nbformat.read(lessons()[4], 4).cells if "claims_table(" in c.source)
    rows = BeautifulSoup(cell.outputs[0].data["text/html"], "html.parser").select("tr")
    (row,) = (row for row in rows if claim in row.text)
    name, cell_id = row.a["href"].split("#cell-id=")
    (evidence,) = (c for c in nbformat.read(FOLDER / name, 4).cells if c.id == cell_id)
    text = " ".join(form for output in evidence.outputs for form in output.data.values())
    assert all(words in text for words in shown + re.findall(r"\d\.\d{6}", row.text))


def test_the_first_and_the_last_lesson_lead_to_the_other_notebooks():
    first, last = (nbformat.read(lessons()[k], 4) for k in (0, -1))
    in_map = re.findall(r"^\| \[.*?\]\((.*?)\)", markdown(first), re.M)
    assert in_map == [path.name for path in shipped()[1:]]
    for cell in last.cells[0], last.cells[-1]:
        assert "→](workbench.ipynb) · [Your own model](own_model.ipynb)" in cell.source


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.stem)
def test_a_link_that_names_a_result_or_a_method_leads_to_its_section(path):
    named = r"theorem|method|proof|proves|threshold|price|water-filling|exercise \d|map of|as in"
    sentences = re.split(r"(?<=[.?]) |\n", markdown(nbformat.read(path, 4)))
    to_the_top = [s for s in sentences if re.search(r"\]\((0|app)\w+\.ipynb\)", s)]
    assert [s for s in to_the_top if re.search(named, s, re.I) and not s.startswith("|")] == []


def test_the_projects_are_no_part_of_a_solution():
    notebook = nbformat.read(lessons()[-1], 4)
    assert "Where it leads" in headings(notebook)
    assert not any("Where it leads" in cell.source for cell in tagged(notebook, "solution"))


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.stem)
def test_a_lesson_fits_one_sitting(path):
    notebook = nbformat.read(path, 4)
    assert len(notebook.cells) <= 65
    assert len(markdown(notebook).split()) <= 3000


@pytest.mark.parametrize("number", [2, 3, 4, 6])
def test_a_lesson_with_methods_ends_with_further_reading(number):
    notebook = nbformat.read(lessons()[number - 1], 4)
    assert headings(notebook)[-1] == "Further reading"
    assert re.search(r"\b(19|20)\d\d\b", markdown(notebook).rpartition("Further reading")[2])


@each_notebook
def test_a_cell_is_folded_in_jupyter_book_just_if_it_is_in_jupyterlab(path):
    notebook = nbformat.read(path, 4)
    in_book = [cell.id for cell in tagged(notebook, "hide-input")]
    assert in_book == [cell.id for cell in notebook.cells if folded(cell)]


@each_notebook
def test_links_lead_where_they_say(path):
    links = re.findall(
        r"(?:[Ee]xercise (\d+) (?:of|in) (?:the )?)?\[([^][]*)\]"
        r"\((?!https?:)([^)#]*)#?((?:\(\d+\)|[^)])*)\)",
        markdown(nbformat.read(path, 4)),
    )
    assert links
    for exercise, words, name, anchor in links:
        target = path.with_name(name) if name else path
        assert target in shipped(), name  # a handout holds nothing else
        notebook = nbformat.read(target, 4)
        anchors = [heading.replace(" ", "-") for heading in headings(notebook)]
        anchors += [f"cell-id={cell.id}" for cell in notebook.cells]
        assert anchor.isascii()  # JupyterLab finds neither a Greek letter nor an escape such as %28
        assert not anchor or anchor in anchors, (name, anchor)
        for number in re.findall(r"(?:[Nn]otebook |^\W*(?=\d\. ))(\d)", words):
            assert target.name.startswith(f"0{number}_"), (words, name)
        for number in re.findall(r"[Ee]xercise (\d+)", f"exercise {exercise} {words}"):
            assert f"**Exercise {number}**" in markdown(notebook), (number, name)


@pytest.mark.parametrize("path", COURSE[1:], ids=lambda path: path.stem)
def test_exercises_have_hints_checks_and_solutions_of_their_own(path):
    notebook = nbformat.read(path, 4)
    questions, answers = tagged(notebook, "exercise"), tagged(notebook, "answer")
    solutions = tagged(notebook, "solution")
    written = [cell for cell in notebook.cells if "<summary>Solution" in cell.source]
    assert len(questions) == len(written) >= (3 if path.name[0].isdigit() else 2)
    assert all(cell in solutions for cell in written)
    assert all(folded(c) and not c.outputs for c in solutions if c.cell_type == "code")

    assert len(tagged(notebook, "check")) == len(answers) >= 1
    assert sum("<summary>Hint" in cell.source for cell in questions) >= len(answers)
    assert sum("assert check(" in cell.source for cell in solutions) >= len(answers)
    assert all("Your turn" in str(cell.outputs) for cell in tagged(notebook, "check"))


@each_notebook
def test_every_visible_cell_shows_a_result_and_every_folded_one_has_a_name(path):
    notebook = nbformat.read(path, 4)
    (parameters,) = tagged(notebook, "parameters")
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell not in [parameters, *tagged(notebook, "answer")]:
            assert cell.source.startswith("# ") if folded(cell) else cell.outputs, cell.source


@each_notebook
def test_saved_notebooks_hold_no_widgets_paths_or_warnings(path):
    text = path.read_text(encoding="utf-8")
    assert not re.search(
        r'jupyter\.widget|VBox\(|"papermill"|"stderr"|site-packages|"/\w+/\w+/',
        re.sub(r'"image/png": ".*"', "", text),
    )


def test_a_statement_that_does_not_hold_fails_its_cell():
    with pytest.raises(AssertionError, match="two is three"):
        confirm(False, "two is three")
