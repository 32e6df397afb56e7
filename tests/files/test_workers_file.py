import csv
import datetime
import io
import re
import struct
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exhausted import Workers, read_workers
from exhausted_companion.files import csv_reader, workers_file, xlsx_reader
from exhausted_companion.files.workers_file import MissingColumnWarning

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "name,lam,mu,p_s\n007,2.5,1,0.7\nNA,3,1.25,0.05\nMüller,1234.5,2,1\n"
ROWS = [
    ["name", "lam", "mu", "p_s"],
    ["007", 2.5, 1, 0.7],
    ["NA", 3, 1.25, 0.05],
    ["Müller", 1234.5, 2, 1],
]
EXPECTED = Workers([2.5, 3, 1234.5], [1, 1.25, 2], [0.7, 0.05, 1], names=["007", "NA", "Müller"])
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "workers"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_workers(path, **options)

    return read


def xlsx(rows=ROWS, cells=None, **sheets):
    book = openpyxl.Workbook()
    for sheet, content in [
        (book.active, rows),
        *((book.create_sheet(n), r) for n, r in sheets.items()),
    ]:
        for row in content:
            sheet.append(row)
    for address, value in (cells or {}).items():
        book.active[address] = value
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, pattern, replacement, part=SHEET):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        content, count = re.subn(pattern, replacement, old.read(part))
        assert count
        for name in old.namelist():
            new.writestr(name, content if name == part else old.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def rearranged(rename, data, *, inside=False):
    """The workbook with its parts under other names. `inside` renames them in the links too."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(rename(name), rename(text) if inside and name.endswith("rels") else text)
    return out.getvalue()


def percentages(*cells, heading="p_s (%)"):
    """A workbook whose column p_s holds these pairs of a stored value and a number format."""
    book = openpyxl.load_workbook(io.BytesIO(xlsx(cells={"D1": heading, "F2": 0.5})))
    book.active["F2"].number_format = "0%"  # in another column, it must change nothing
    for row, (value, shown_as) in enumerate(cells, 2):
        book.active.cell(row, 4, value).number_format = shown_as
    book.save(data := io.BytesIO())
    return data.getvalue()


def with_cells(xml):
    return edited(xlsx(), b"</sheetData>", xml + b"</sheetData>")


def with_time(kind, stored):
    """A workbook whose cell F3, in no column of ours, has the format of a date or a duration."""
    return edited(xlsx(cells={"F3": kind}), rb'(r="F3"[^>]*><v>)[^<]*', rb"\g<1>" + stored)


def as_r_writes(delimiter, labels="123", quote='"', rows=ROWS):
    """R's write.table starts each row with a label, and gives the labels no heading."""
    rows = [rows[0], *([label, *row] for label, row in zip(labels, rows[1:], strict=True))]
    cells = ([f"{quote}{c}{quote}" if isinstance(c, str) else str(c) for c in r] for r in rows)
    return "".join(delimiter.join(row) + "\n" for row in cells)


MIXED = percentages((70, "General"), (0.05, "0%"), (100, "0.0"))
NAME_LAST = [[*row[1:], row[0]] for row in ROWS]
SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "capitals": CLEAN.replace("name,lam,mu,p_s", "NAME,Lambda,MU,P_S"),
    "greek": CLEAN.replace("lam,mu", "λ,µ"),
    "words": CLEAN.replace("lam,mu,p_s", "Recovery rate (λ),exhaustion_rate,Success probability"),
    "the paper's symbols": CLEAN.replace("lam,mu", "λ_i,μ_i"),
    "subscripts": CLEAN.replace("lam,mu,p_s", "λᵢ (1/h),μi (1/h),pₛ"),
    "LaTeX": CLEAN.replace("lam,mu,p_s", r'$\lambda_i$,\mu_{i},"$p_{s,i}$"'),
    "words and symbols": CLEAN.replace("lam,mu", "Recovery rate λ_i,Exhaustion rate (mu_i)"),
    "psi is not p_s": CLEAN.replace("\n", ",1\n").replace("p_s,1", "p_s,psi"),
    **{f"R with {d!r}": as_r_writes(d) for d in "\t ,;"},
    "R without quotes": as_r_writes("\t", quote=""),
    "R with a title and empty cells": "Team\n" + as_r_writes(";").replace("\n", ";\n;;\n"),
    "R with words for labels": as_r_writes("\t", "abc"),
    "R, some rows of many": as_r_writes(",", "729", rows=NAME_LAST),
    "R without quotes, rates first": as_r_writes("\t", quote="", rows=NAME_LAST),
    "R with names for labels": as_r_writes(" ", EXPECTED.names, rows=[row[1:] for row in ROWS]),
    "units": CLEAN.replace("lam,mu", "lam (1/h),mu [1/h]"),
    "percent": CLEAN.replace("0.7", "70%").replace("0.05", "5 %"),
    "percent heading": "name,lam,mu,p_s (%)\n007,2.5,1,70\nNA,3,1.25,5%\nMüller,1234.5,2,100",
    "spaces": CLEAN.replace(",", " ,\xa0 "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n \n"),
    "trailing commas": CLEAN.replace("\n", ",\n").replace("p_s,", "p_s"),
    "title": "Our team; May, 2025\n\n" + CLEAN,
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "german thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "order and extras": 'p_s,id,mu,lam,name,note\n.7,1,1,2.5,007,"two\nlines, here"\n'
    "5e-2,2,1.25,3,NA\n1,3,2,1234.5,Müller,",
    "xlsx": xlsx(),
    "xlsx title and margin": xlsx([["Team"], [], *([None, None, *row, "x"] for row in ROWS)]),
    "xlsx from C3": xlsx([[], [], *([None, None, *row] for row in ROWS)]),
    "xlsx text cells": xlsx(cells={"B2": " 2,5", "D2": "70%"}),
    "xlsx second sheet": xlsx([["Read me"]], empty=[], data=ROWS),
    "xlsx stored result": edited(xlsx(cells={"B3": "=1+2"}), rb"<v ?/>|<v></v>", b"<v>3</v>"),
    "xlsx error in an extra column": xlsx(cells={"F2": "#N/A"}),
    "xlsx false dimension": edited(xlsx(), b"A1:D4", b"A1:XFD1048576"),
    "xlsx far formats": with_cells(
        b'<row r="2000"><c r="XFD2000" s="0"/></row><row r="9000"><c r="XFD9000"></c></row>'
    ),
    "xlsx far row height": with_cells(b'<row r="5"><c r="AZ5"/></row><row r="1048576" ht="9"/>'),
    "xlsx formats without addresses": with_cells(
        b"<row>" + b"<c/>" * 9000 + b"</row>" + b"<row><c/></row>" * 9000
    ),
    "xlsx duration in an extra column": with_time(datetime.timedelta(1), b"40"),
    "xlsx without addresses": edited(xlsx(), rb' r="\w+"', b""),
    "xlsx with backslashes": rearranged(lambda name: name.replace("/", "\\"), MIXED),
    "xlsx in capitals": rearranged(str.upper, MIXED),
    "xlsx with its parts at the root": rearranged(
        lambda t: t.replace("xl/", ""), MIXED, inside=True
    ),
    "xlsx with another index": rearranged(
        lambda t: t.replace("workbook", "b2"), MIXED, inside=True
    ),
    "xlsx percent heading, one cell formatted": MIXED,
    "xlsx percent heading, no addresses": edited(MIXED, rb' r="\w+"', b""),
    "xlsx percent heading, all formatted": percentages((0.7, "0.00%"), (0.05, "0.0 %"), (1, "0%")),
    "xlsx percent heading, % only shown": percentages((70, '0"%"'), (5, r"0\%"), (100, "0_%")),
    "xlsx percent heading, formatted text": percentages(("70", "0%"), ("5%", "0%"), (1, "0%")),
    "xlsx percent cells": percentages((0.7, "0%"), (0.05, "0%"), (1, "0"), heading="p_s"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    if re.search("psi|words for labels|extra|margin|xlsx (percent|with|in)", form):
        warnings.filterwarnings("ignore", ".* columns not read")  # these have a further column
    assert read(SAME_AS_CLEAN[form]) == EXPECTED


@pytest.mark.parametrize(
    ("page", "header", "names"),
    [
        ("cp1252", "lam,µ", ["Müller"]),
        ("cp1252", "lam,mu", ["José Núñez", "Søren", "O’Neil"]),
        ("cp1252", "lam,mu", ["Hélène", "Anaïs"]),
        ("cp1252", "lam,mu", ["Niccolò", "Muñoz", "Gonçalves"]),
        ("cp1252", "lam,mu", ["Guðrún", "Sigurður"]),
        ("cp1250", "lam,mu", ["Perić", "Babić"]),
        ("cp1254", "lam,mu", ["Barış", "Tuğba", "Yılmaz", "Uğur"]),
        ("cp1255", "lam,mu", ["יוסף", "מרים", "אברהם"]),
        ("cp1256", "lam,mu", ["محمد", "فاطمة"]),
        ("cp1257", "lam,mu", ["Jānis", "Bērziņš"]),
        ("cp874", "lam,mu", ["สมชาย", "มาลี"]),
        ("cp932", "lam,mu", ["渡辺", "中村", "小林"]),
        ("gbk", "lam,mu", ["王伟", "李娜", "张敏"]),
        ("cp949", "lam,mu", ["김민준", "이서연"]),
        ("cp950", "lam,mu", ["陳怡君", "林志豪"]),
        ("cp1250", "lam,mu", ["Łukasz Wałęsa", "Dvořák"]),
        ("cp1251", "lam,mu", ["Иван", "Ольга"]),
        ("cp1253", "lam,mu", ["Νίκος", "Μαρία"]),
        ("cp1253", "λ,μ", ["Ann"]),
        ("cp932", "lam,mu", ["田中"]),
    ],
)
def test_a_code_page_is_guessed_aloud_or_stated(read, page, header, names):
    data = (f"name,{header},p_s\n" + "".join(f"{name},2,1,0\n" for name in names)).encode(page)
    with pytest.warns(UserWarning, match=f"read as {page}"):
        assert read(data) == Workers(2, 1, names=names)
    assert read(data, encoding=page) == Workers(2, 1, names=names)


REFUSED = {
    r"row 3, column B \(lam\): the cell is empty": CLEAN.replace("NA,3", "NA,"),
    r"row 3, column A \(name\): the cell is empty": CLEAN.replace("NA", ""),
    r"row 3, column D \(p_s\): the cell is empty": CLEAN.replace(",0.05", ""),
    "row 5, column B .*empty": CLEAN + "Source: our survey\n",
    "row 2, column B .*cannot read 'nan'": CLEAN.replace("2.5", "nan"),
    "row 2, column B .*cannot read '2_5'": CLEAN.replace("2.5", "2_5"),
    "row 2, column B .*cannot read '1/3'": CLEAN.replace("2.5", "1/3"),
    "row 2, column B .*positive and finite; got inf": CLEAN.replace("2.5", "1e999"),
    "row 3, column C .*positive": CLEAN.replace("1.25", "-1"),
    "row 2, column D .*between 0 and 1; got 70": CLEAN.replace("0.7", "70"),
    "row 2, column B .*factor of": CLEAN.replace("2.5", "1e20"),
    "row 2, column B .*'1,234' is ambiguous": CLEAN.replace("2.5", '"1,234"'),
    "row 2, column A .*'1.234' is ambiguous": "lam;mu;p_s\n1.234;1,5;0\n",
    "row 2, column A .*'2.500' is ambiguous": "lam;mu;p_s\n2.500;1;0\n",
    "row 2, column A .*'1,500' is ambiguous": "lam\tmu\tp_s\n1,500\t1\t0\n",
    "row 2, column C .*a share or a percentage": "lam,mu,p_s %\n2,1,0.7\n",
    "row 2, column E: 5 cells under 4 headings": CLEAN.replace("2.5", "2,5"),
    "row 2, column D: 4 cells under 3 headings": "lam,mu,note\n2,5,1,\n",
    "row 2, column C: .*give every column a heading": "lam\tmu\n1\t2\t5\n7\t3\t6\n",
    "row 2, column D: 4 cells.*','": "lam,mu,p_s\n1,5,1,0\n2,5,1,0\n3,5,1,0\n",
    "row 2, column D: 4": "name,lam,mu\nDoe, Jane,2,1\nRoe, Jo,3,1\n",
    "row 2, column D: 4 cells": '"name";"lam";"mu"\n"1";2;1;8\n"2";3;1;9\n',
    "row 2, column E: 5 cells": "id,name,lam,mu\n1,Doe, Jane,2,1\n",
    "row 2, column C: 3 cells": '"lam";"mu"\n"2";"1";"8"\n',
    "row 2, column E: 5": as_r_writes("\t").replace('"3"\t', ""),
    "row 3, column C .lam.: cannot read 'NA'": as_r_writes("\t").replace("\t3\t", "\tNA\t"),
    "row 2: .*quote": 'lam,mu,name\n2,1,"Al\n3,1,Bo\n',
    "row 1, column C .*column A is lam too": "lam,mu,λ\n2,1,3\n",
    "row 1, column B .*another unit": "lam (1/h),mu (1/min)\n2,1\n",
    "row 1 looks like a worker": "2,1\nlam,mu\n3,1\n",
    "row 5 is not valid utf-8": (CLEAN + "Zoë ").encode() + b"\xe9,2,1,0\n",
    "no workers below": "lam,mu\n\n",
    "none of the first 100 rows is a header": "lam,nu\n2,1\n",
    "is a header": "",
    "row 3, column D .*a share or a percentage": percentages(
        (0.7, "0%"), (0.05, "0.00"), (1, "0%")
    ),
    "row 4, column D .*a share or a percentage": percentages((70, "0"), (5, "0"), ("0.5", "0%")),
    "row 4, column D .*between 0 and 1; got 1.5": percentages((70, "0"), (5, "0"), (1.5, "0%")),
    "row 3, column C .*#N/A": edited(xlsx(cells={"C3": "#N/A"}), rb' r="\w+"', b""),
    "row 2, column B .*date": xlsx(cells={"B2": datetime.date(2025, 5, 2)}),
    "row 2, column D .*truth value": xlsx(cells={"D2": True}),
    "row 2, column C .*#DIV/0!": xlsx(cells={"C2": "#DIV/0!"}),
    "row 9, column B .*no stored result": xlsx(cells={"B9": "=B2", "C9": "=C2"}),
    "row 2, column D .*no stored result": edited(
        xlsx(cells={"D2": "=7/10"}), rb"<v ?/>|<v></v>", b"<v>0</v>"
    ),
    **{
        f"row 3, column B .*no stored result{'.' * i}": edited(
            edited(xlsx(), b'fullCalcOnLoad="1"', b"", "xl/workbook.xml"), b"<v>3</v>", formula
        )
        for i, formula in enumerate([b"<f>1+2</f>", b"<f>1+2</f><v></v>", b"<f>1</f><v/>"])
    },
    "row 4, column D .*empty": xlsx([[], [], [None, None, "lam", "mu"], [None, None, 2]]),
    "'Sheet', 'old' all hold workers": xlsx(old=ROWS),
    "row 1,048,576 and column XFD": xlsx(cells={"XFD1048576": "stray"}),
    "limit of 25,000,000 cells": with_cells(
        b"<row>" + b"<c><v>1</v></c>" * 9000 + b"</row>" + b"<row><c><v>1</v></c></row>" * 9000
    ),
    "row 3 of sheet 'Sheet' .*duration": with_time(datetime.timedelta(1), b"1e20"),
    "row 3 of sheet 'Sheet' .*date": with_time(datetime.date(2025, 5, 2), b"-1e20"),  # a panic
    "not a readable xlsx": xlsx()[:-40],
    "old or password-protected": b"\xd0\xcf\x11\xe0" + bytes(100),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_content_is_refused_with_its_place(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_the_file_or_the_user_settles_what_three_decimals_mean(read):
    assert read("lam;mu;p_s\n1,234;1;0,5\n").lam[0] == 1.234
    assert read("lam;mu;p_s\n1.234;1;0.5\n").lam[0] == 1.234
    assert read("lam,mu,p_s\n1.234,1,0\n").lam[0] == 1.234
    assert read("lam;mu;p_s\n1,234;1;0\n", decimal=",").lam[0] == 1.234
    assert read("lam;mu;p_s\n1,234;1;0\n", decimal=".").lam[0] == 1234
    with pytest.raises(ValueError, match="row 2, column A"):
        read("lam;mu;p_s\n1,5;1;0\n", decimal=".")


def test_a_plain_half_beside_a_formatted_one_is_half_a_percent(read):
    with pytest.warns(UserWarning, match="not read: column F"):
        workers = read(percentages((70, "0"), (0.5, "0.0"), (0.5, "0%")))
    assert workers.p_s.tolist() == [0.7, 0.005, 0.5]


def test_a_sheet_can_be_chosen(read):
    data = xlsx(ROWS[:2], new=ROWS)
    assert read(data, sheet="new") == EXPECTED
    with pytest.raises(ValueError, match="no sheet 'old', only 'Sheet', 'new'"):
        read(data, sheet="old")


def test_a_missing_p_s_is_zero_and_the_user_is_told(read):
    with (
        pytest.warns(UserWarning, match="columns not read: 'chance'"),
        pytest.warns(MissingColumnWarning, match="p_s = 0"),
    ):
        assert read("lam,mu,chance\n2,1,0.5\n") == Workers(2, 1, 0)


def test_limits(read, monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(workers_file.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 256 MiB"):
        read_workers(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="limit of 2,000,000 rows"):
        read("lam,mu\n" + "2,1\n" * (csv_reader.MAX_ROWS + 1000))

    monkeypatch.setattr(xlsx_reader, "MAX_UNPACKED", 2**20)
    padded = bytearray(edited(xlsx(), b"<sheetData>", b"<sheetData>" + b" " * 2**21))
    with pytest.raises(ValueError, match="unpacks past the limit"):
        read(padded)
    # A part's entry in the zip's directory holds its size 22 bytes before its name.
    struct.pack_into("<I", padded, padded.rindex(SHEET.encode()) - 22, 1000)
    with pytest.raises(ValueError, match="checksum"):
        read(padded)


def test_a_name_that_starts_with_a_tilde_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("~team.csv").write_bytes(CLEAN.encode())
    assert read_workers("~team.csv") == EXPECTED


def test_the_example_has_its_five_workers():
    workers = read_workers(Path(__file__).parents[2] / "examples" / "workers.csv")
    assert workers.names == ("Ada", "Müller", "Noor", "007", "Sipho")


rates = st.floats(1e-6, 1e6)
names = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.lists(st.tuples(names, rates, rates, st.floats(0, 1)), min_size=1, max_size=5),
    st.permutations(range(4)),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_the_csv_module_writes_comes_back_exactly(
    read, rows, order, delimiter, mark, encoding
):
    warnings.filterwarnings("ignore", ".* (counts as a worker|a name is repeated)")
    rows.append(("last", 2.5, 1.0, 0.5))  # shows the decimal mark
    cells = [[name, *(repr(x).replace(".", mark) for x in numbers)] for name, *numbers in rows]
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows([row[i] for i in order] for row in [ROWS[0], *cells])
    names, *columns = zip(*rows, strict=True)
    assert read(text.getvalue().encode(encoding)) == Workers(*columns, names=names)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.decimals(0, 100, places=2))
def test_a_percentage_is_the_nearest_float(read, percent):
    assert read(f"lam,mu,p_s\n2,1,{percent}%\n").p_s[0] == float(percent / Decimal(100))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(0, len(CLEAN)), st.binary(min_size=1, max_size=3))
def test_a_damaged_file_loses_no_row_silently(read, place, damage):
    data = CLEAN.encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            workers = read(data[:place] + damage + data[place:])
    except ValueError as error:
        assert "row" in str(error) or "encoding" in str(error)
    else:
        assert len(workers) == 3


DATED = xlsx(
    cells={"D1": "p_s %", "D2": 70, "F2": datetime.date(2025, 5, 2), "F3": datetime.timedelta(1)}
)


@settings(max_examples=150)
@given(
    st.sampled_from(
        [SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels", "_rels/.rels"]
    ),
    st.integers(0, 500),
    st.sampled_from([b"", b"0", b"-1e20", b"9" * 12, b"A0", b"ZZZZZZZ9", b"<", b"\xff"]),
)
def test_a_damaged_workbook_is_read_or_refused_with_a_value_error(read, part, place, damage):
    xml = zipfile.ZipFile(io.BytesIO(DATED)).read(part)
    values = [*re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', xml)]
    start, end = values[place % len(values)].span()
    data = edited(DATED, rb"(?s).+", lambda _: xml[:start] + damage + xml[end:], part)
    try:
        with warnings.catch_warnings(action="ignore"):
            assert len(read(data)) == 3
    except ValueError as error:
        assert re.search("row|xlsx|sheet", str(error))
