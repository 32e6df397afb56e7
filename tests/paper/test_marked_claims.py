"""Marked rows: the claims that differ stand out wherever the table is shown, and only there."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest

from exhausted.tables import Mark, Table
from exhausted_companion.paper.claims import Claim, claims_table
from exhausted_companion.running.outputs import save_table
from exhausted_companion.running.parameters import check

SAVED = Path(__file__).parents[2] / "figures/claims.csv"
SIGNS = {"holds": "", "holds in part": "~", "differs": "✗"}


@pytest.fixture(scope="module")
def table():
    with SAVED.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return claims_table([Claim(*row) for row in rows])


def html_rows(table):
    return ElementTree.fromstring(f"<div>{table._repr_html_()}</div>").findall("table/tr")


def test_verdicts_differ_in_sign_and_type_without_any_style(table):
    emphasis = {"holds": set(), "holds in part": {"em"}, "differs": {"strong"}}
    for claim, row in zip(table.rows, html_rows(table), strict=True):
        assert ["".join(cell.itertext()) for cell in row] == [SIGNS[claim.verdict], *claim]
        assert {element.tag for cell in row for element in cell} == emphasis[claim.verdict]


@pytest.mark.parametrize("widths", [None, [None, 17, 26, None]])
def test_in_a_terminal_the_signs_stand_alone_in_a_narrow_margin(table, widths):
    marked = table.text(widths).splitlines()[:-1]
    plain = Table(table.header, table.rows).text(widths).splitlines()
    assert [line[2:] for line in marked] == plain
    starts = [line for line in marked[2:] if line[2] != " "]
    assert [line[:2].strip() for line in starts] == [SIGNS[claim.verdict] for claim in table.rows]
    assert "differs (✗): 4" in table.caption


def test_marks_stay_out_of_the_file(table, tmp_path):
    save_table(check({"output_dir": tmp_path}), "claims", table)
    assert (tmp_path / "claims.csv").read_bytes() == SAVED.read_text("utf-8").encode()


def test_text_in_a_marked_row_stays_text():
    (row,) = html_rows(Table(["name"], [["<b>x</b>\x1b"]], marks={0: Mark("<", "em", "red")}))
    assert ["".join(cell.itertext()) for cell in row] == ["<", "<b>x</b>\\x1b"]
