"""The lessons' formulas can be read on a phone, and breaking one into lines changes no symbol."""

import html
import re

import nbformat
import pytest
import sympy as sp

from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.commands.pages.build import _mathjax
from exhausted_companion.views.text.line_breaks import in_lines

ROOM = 343  # pixels: a phone's 375, less the page's margins
x, y = sp.symbols("x y")


def displayed_formulas(path):
    for cell in nbformat.read(path, 4).cells:
        texts = [out.get("data", {}).get("text/latex", "") for out in cell.get("outputs", [])]
        prose = cell.source if cell.cell_type == "markdown" else ""
        yield from re.findall(r"\$\$.*?\$\$", "\n".join([prose, *texts]), re.S)


def test_formulas_fit_a_phone_at_nearly_their_size(browser):
    formulas = [f for path in shipped()[:7] for f in displayed_formulas(path)]
    formulas = [f for f in formulas if "{matrix}" not in f]  # a matrix has no place for a break
    page = browser.new_page()
    page.set_content(html.escape("".join(formulas)))
    page.add_style_tag(content='body { font: 17px Georgia, "DejaVu Serif", serif }')
    page.add_script_tag(path=_mathjax())
    page.evaluate("MathJax.startup.promise.then(() => null)")
    widths = page.locator("mjx-container > svg").evaluate_all(
        "all => all.map(svg => svg.getBoundingClientRect().width)"
    )
    assert page.locator("[data-mjx-error]").count() == 0
    page.close()
    for formula, width in zip(formulas, widths, strict=True):
        least = 0.9 if r"\boxed" in formula else 0.7  # the boxes mark the slip in (19)
        assert ROOM / width > least, formula


@pytest.mark.parametrize(
    "formula",
    [sp.expand((x - y) ** 9), y * sp.expand((1 + x) ** 9), x ** (y + 1) * sp.expand((x + y) ** 9)],
)
def test_a_long_sum_is_broken_only_before_a_sign(formula):
    lines = in_lines(sp.latex(formula), 20)
    assert len(lines) > 1 and all(line[:3] in (" + ", " - ") for line in lines[1:])
    assert "".join(lines) == sp.latex(formula).replace(r"\left", "").replace(r"\right", "")
    assert all(line.count("{") == line.count("}") for line in lines)


@pytest.mark.parametrize(
    "formula", [x + y, 1 / sp.expand((x + y) ** 9), sp.Matrix([sp.expand((x + y) ** 9), x])]
)
def test_a_short_sum_a_fraction_and_a_matrix_are_left_alone(formula):
    assert in_lines(sp.latex(formula), 20) == [sp.latex(formula)]
