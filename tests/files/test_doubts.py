"""What a workers file holds and we do not use, or doubt, is named once, in a line."""

import io
import warnings

import numpy as np
import openpyxl
import pytest

from exhausted import Workers, read_workers
from exhausted_companion.paper.settings import Fig4

HEADER = ["name", "lam", "mu", "p_s"]
PAIR = [["north", 2, 1, 0.7], ["south", 3, 1, 0.5]]
EXPECTED = Workers([2, 3], 1, [0.7, 0.5], names=["north", "south"])


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def workbook(*rows, merged=(), hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:  # unlike merge_cells, this keeps what lies under the merged cell
        book.active.merged_cells.add(cells)
    for row in hidden:
        book.active.row_dimensions[row].hidden = True
    book.save(data := io.BytesIO())
    return data.getvalue()


each_format = pytest.mark.parametrize("saved", [text, workbook])


@pytest.fixture
def read(tmp_path):
    """The workers, and the warnings without the file's name."""

    def read(content):
        (path := tmp_path / "team").write_bytes(content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            workers = read_workers(path)
        notes = [str(warning.message).removeprefix(f"{path}: ") for warning in caught]
        assert not any("\n" in note for note in notes)
        return workers, notes

    return read


def team(seed, n, digits=2):
    rng = np.random.default_rng(seed)
    numbers = np.c_[rng.uniform(1, 9, (n, 2)).round(digits), rng.uniform(0, 1, n).round(2)]
    return [[f"w{i}", *row] for i, row in enumerate(numbers.tolist())]


def summary(label, rows, of=np.sum):
    lam, mu, p_s = np.array([row[1:] for row in rows], float).T
    return [label, round(of(lam), 2), round(of(mu), 2), round(p_s.mean(), 2)]


@pytest.mark.parametrize("digits", [0, 1, 3])
@pytest.mark.parametrize("n", [1, 2, 3, 5, 12, 100])
def test_random_clean_files_get_no_warning(read, n, digits):
    assert [seed for seed in range(25) if read(text(HEADER, *team(seed, n, digits)))[1]] == []


@pytest.mark.parametrize(
    "rows",
    [
        [["a", 2.5, 1, 0.7], ["b", 3, 1, 0.7], ["c", 3.5, 1, 0.7]],  # the second is the mean
        [[f"w{k}", k, k, 0.5] for k in range(1, 8)],  # 1 + 2 = 3, in both rates
        [[f"w{k}", 2**k, 1, 0.5] for k in range(9)],
        [[f"w{k}", 2, 1, 0.5] for k in range(6)],
        [[f"w{k}", lam, 1, 0.7] for k, lam in enumerate(Fig4().workers(0.9).lam.tolist())],
        [["#1", 2, 1, 0.7], ["#2", 3, 1, 0.5]],
        [["Totally Tom", 2, 1, 0.7], ["Summer", 3, 1, 0.5]],
    ],
    ids=range(7),
)
@each_format
def test_regular_clean_files_get_no_warning(read, saved, rows):
    assert read(saved(HEADER, *rows))[1] == []


@pytest.mark.parametrize("of", [np.sum, np.mean])
@pytest.mark.parametrize("place", [0, 3, 6])
@pytest.mark.parametrize("label", ["Yhteensä", "w9"])
def test_a_total_or_a_mean_is_known_by_its_numbers(read, label, place, of):
    rows = team(place, 6)
    rows.insert(place, summary(label, rows, of))
    workers, (note,) = read(text(HEADER, *rows))
    assert note.startswith(f"row {place + 2} ({label!r}): looks like a total or a mean")
    assert len(workers) == 7


@each_format
def test_subtotals_and_their_total_are_named_in_one_line(read, saved):
    day, night = team(1, 9)[:4], team(1, 9)[4:]
    rows = *day, summary("Tag", day), *night, summary("Nacht", night), summary("alle", day + night)
    (note,) = read(saved(HEADER, *rows))[1]
    assert note.startswith("row 6 ('Tag'), row 12 ('Nacht'), row 13 ('alle'): looks like a total")


@each_format
def test_a_total_without_a_label_leaves_the_others_their_names(read, saved):
    rows = team(2, 4)
    workers, (note,) = read(saved(["Station", *HEADER[1:]], *rows, summary("", rows)))
    assert note.startswith("row 6") and workers.names[:4] == ("w0", "w1", "w2", "w3")


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        (["Grand Total", 5, 2, 1], "row 4 ('Grand Total'): looks like a total"),
        (["# east", 30, 1, 0.9], "row 4 ('# east'): looks commented out"),
        (["//east", 30, 1, 0.9], "row 4 ('//east'): looks commented out"),
        (["north", 30, 1, 0.9], "row 2 ('north'), row 4 ('north'): a name is repeated"),
    ],
)
@each_format
def test_a_doubtful_row_is_named_and_still_counts(read, saved, row, doubt):
    workers, (note,) = read(saved(HEADER, *PAIR, row))
    assert note.startswith(doubt) and len(workers) == 3


def test_a_hidden_row_is_named(read):
    assert read(workbook(HEADER, *PAIR, hidden=[3])) == (
        EXPECTED,
        ["row 3 ('south'): is hidden, but counts as a worker"],
    )


@each_format
def test_the_one_column_of_distinct_text_is_the_names_and_the_rest_are_listed(read, saved):
    header = ["shift", "Employee", *HEADER[1:], "Min. rate"]
    workers, (note,) = read(saved(header, *(["day", *row, 1.8] for row in PAIR)))
    assert workers == EXPECTED and note.startswith("columns not read: 'shift', 'Min. rate'; pass")
    workers, notes = read(
        saved(["first", "last", *HEADER[1:]], *([r[0].title(), *r] for r in PAIR))
    )
    assert workers.names is None and notes == ["columns not read: 'first', 'last'"]


def test_the_row_numbers_of_pandas_and_an_empty_margin_are_no_news(read):
    rows = [["", *HEADER, ""], *([k, *row, ""] for k, row in enumerate(PAIR))]
    assert read(text(*rows)) == read(workbook(*rows)) == (EXPECTED, [])


@pytest.mark.parametrize("unit", ["hours", "h", "min.", "in days", "Stunden", "mean time, s"])
def test_a_column_of_durations_gives_rates_and_says_so(read, unit):
    header = ["name", f'"recovery ({unit})"', f'"exhaustion ({unit})"', "p_s"]
    workers, (note,) = read(text(header, ["north", 0.5, 4, 0.7]))
    assert (workers.lam[0], workers.mu[0]) == (2, 0.25) and note.count("holds durations") == 2


def test_a_rate_stays_a_rate(read):
    for unit in "1/h", "per hour", "/day", "h^-1":
        assert read(text(["name", f"recovery ({unit})", "mu", "p_s"], *PAIR)) == (EXPECTED, [])
    workers, (note,) = read(text(["name", "recovery rate (hour)", "mu", "p_s"], *PAIR))
    assert workers == EXPECTED and "is read as a rate" in note


def test_long_ids_in_a_workbook_stay_apart(read):
    ids = [4000123412341231, 4000123412341232]
    workers, notes = read(workbook(HEADER, *([k, 2, 1, 0.5] for k in ids)))
    assert workers.names == tuple(map(str, ids)) and notes == []
    (note,) = read(workbook(HEADER, [9900123412341231, 2, 1, 0.5]))[1]
    assert "store it as text" in note


@pytest.mark.parametrize("merged", [(), ("A1:A2", "B1:C1", "D1:D2")])
def test_a_header_of_two_rows_is_read_whole(read, merged):
    rows = ["name", "rates", None, "p_s"], [None, "lam", "mu", None], *PAIR
    assert read(workbook(*rows, merged=merged)) == (EXPECTED, [])


def test_a_title_is_no_part_of_the_header(read):
    assert read(text(["Our team", "", "", ""], HEADER, *PAIR)) == (EXPECTED, [])


def test_a_merged_cell_gives_what_the_sheet_shows(read):
    workers, notes = read(workbook(HEADER, *PAIR, merged=["D2:D3"]))
    assert workers.p_s.tolist() == [0.7, 0.7] and notes == []
