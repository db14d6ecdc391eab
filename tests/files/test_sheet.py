"""The table reader, cell by cell."""

import datetime
import gzip
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from baciq_ms import BaciqError, Settings
from baciq_ms.files import limits
from baciq_ms.files.sheet import open_sheet
from baciq_ms.files.writing import write_table
from baciq_ms.reading.lists import read_names
from baciq_ms.reading.source import Source


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_identifiers_stay_text(file):
    names = ["NA", "1E5", "007", "nan", "TRUE", "1.50", "SEPT7"]
    sheet = open_sheet(file("id,a\n" + "".join(f"{name},1\n" for name in names)))
    assert list(sheet.text("id")) == names


def test_formulas_are_written_as_text_and_read_back(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "'=x", "'plain"]
    write_table(pd.DataFrame({"=id": names, "a": 1}), tmp_path / "out.tsv")
    assert not any(line[0] in "=+-@" for line in (tmp_path / "out.tsv").read_text().splitlines())
    assert list(open_sheet(tmp_path / "out.tsv").text("=id")) == names


def test_headers_match_without_case_and_all_missing_ones_are_named(file):
    sheet = open_sheet(file("# Proteins\tMS.MS.Scan.Number\n1\t2\n"))
    assert sheet.find("MS/MS scan number") == "MS.MS.Scan.Number"
    assert sheet.find("Proteins") is None
    with pytest.raises(BaciqError, match=r"lacks the columns Run, Charge. It has # Proteins"):
        sheet.require(("Run", "Raw file"), "Number of Proteins", "Charge")


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1,234", "0,125"], [1.234, 0.125]),
        (";", ["1.234.567", "1.234"], [1234567, 1234]),
        ("\t", ["1,234", "2.5"], [1234, 2.5]),
        ("\t", ["1.234", "56.789"], [1.234, 56.789]),
        ("\t", ["1,5E+03", "n. def."], [1500, np.nan]),
        ("\t", ["1,23,456.5", "1 234"], [123456.5, 1234]),
        (",", ["1.234", "7"], [1.234, 7]),
        (";", ["7"] * 400 + ["1.234", "2,5"], [7] * 400 + [1234, 2.5]),
        ("\t", ["7"] * 400 + ["1.25"], [7] * 400 + [1.25]),
    ],
)
def test_the_decimal_mark_is_proved_by_any_cell(file, delimiter, cells, expected):
    sheet = open_sheet(file("".join(f"x{delimiter}{cell}\n" for cell in ["a", *cells])))
    np.testing.assert_array_equal(sheet.numbers("a"), expected)
    assert not sheet.notes


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_an_unproved_mark_is_asked_for(file, cell):
    path = file(f"id;a\nx;{cell}\ny;987\n")
    with pytest.raises(BaciqError, match=f"{cell} could be 1234 .* --decimal"):
        open_sheet(path).numbers("a")
    values = [open_sheet(path, Settings(decimal=m)).numbers("a")[0] for m in ("point", "comma")]
    assert sorted(values) == [1.234, 1234]


@pytest.mark.parametrize("separator", ".,")
def test_many_groups_of_three_among_small_numbers_are_thousands(file, separator):
    values = range(700, 9000, 101)
    text = "".join(f"x\t{value:,}\n".replace(",", separator) for value in values)
    sheet = open_sheet(file("id\ta\n" + text))
    assert list(sheet.numbers("a")) == list(values)
    assert sheet.notes[0].warning


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Title\n\nid,a\n"x\ny",1\n\nz,high\n', "line 7: expected a number under a, found 'high'"),
        ("id\ta\nx\t1.5\ny\t2.5\nz\t2,5\n", "line 4: .* one decimal mark"),
        ("id,a\nx,1.5\ny,True\n", "found 'True'"),
        ("id,name,a\nx,kinase,1\ny,kinase, 2,3\nz,lyase,4\n", "line 3: 4 cells under 3 headers"),
        ("id,b,a\nx,1,2\ny,3", "ends in the middle of line 3"),
        ("id,a\nx,True\ny,False\n", "found 'True'"),
        ("id,a\n1,1,5\n2,3,5\n", "3 cells under 2 headers"),
        ("id,a,a\nx,1,2\n", "2 columns named a, and they differ"),
        ("", "is empty"),
        (" \n\r\n", "is empty"),
        (b"id,a\nx,1\n\0\0\0\1", "binary data"),
        (b"\x89HDF\r\n\x1a\n", "baciq-ms reanalyze"),
        (b"\xd0\xcf\x11\xe0\xa1", "Save it as .xlsx"),
        (b"PK\x03\x04broken", "damaged or cut-off workbook"),
        (gzip.compress(b"id,a\nx,1\n", mtime=0)[:-6], "cut-off gzip"),
        ("id,a\nx,1\n".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_refusals_name_file_and_cause(file, content, message):
    with pytest.raises(BaciqError, match=f"table.txt.*{message}"):
        open_sheet(file(content), expect=["id"]).numbers("a")


@pytest.mark.parametrize(
    "content",
    [
        'id\tnote\ta\nx\t"5 prime\t1\ny\tend"\t2\n',  # stray quotes must not join two rows
        'id\tnote\ta\nx\t"big" one\t1\ny\t3" end\t2\n',
        "id,a\nx,1\nid,a\ny,2\n",  # two files joined with cat
        "Made by,id,Lab\nid,b,a\nx,5,1\ny,5,2\n",
        "id;a title\nid,a\nx,1\ny,2\n",
        "id,a\nx,1,\ny,2,\n",
        'id, a\nx, "1"\ny, "2"\n',
        '"id"\t"a"\n"1"\t"x"\t1\n"2"\t"y"\t2\n',  # R's write.table
        '"id" "b" "a"\n"x" 0 1\n"y" 0 2\n',
        "sep=|\nid|a\nx|1\ny|2\n\x1a",
        "\n\n,,\n,id,a\n,x,1\n# checked\n,y,2\n,,\n",
    ],
)
def test_odd_layouts(file, content):
    sheet = open_sheet(file(content), expect=["id"])
    assert (list(sheet.text("id")), list(sheet.numbers("a"))) == (["x", "y"], [1, 2])


def test_an_exponent_that_overflows_an_integer(file):
    assert list(open_sheet(file("id,a\nx,1.5\ny,1e2147483648\n")).numbers("a")) == [1.5, np.inf]


def test_a_short_row_is_a_warning(file):
    sheet = open_sheet(file("id,b,a\nx,1\ny,2,3\nz,4,5\n"))
    np.testing.assert_array_equal(sheet.numbers("a"), [np.nan, 3, 5])
    assert sheet.notes[0].warning
    assert "line 2" in sheet.notes[0].text


def test_a_word_of_the_header_in_the_data_does_not_move_the_header(file):
    assert open_sheet(file("tag,kind\n1,sample\n2,other\n"), expect=["sample"]).headers[0] == "tag"


def test_code_pages(file):
    western = open_sheet(file("id,a\nµ-café,1\n".encode("cp1252")))
    assert western.text("id")[0] == "µ-café"
    assert [note.warning for note in western.notes] == [False]
    path = file("id,a\nлёд,1\n".encode("cp1251"))
    assert open_sheet(path).notes[0].warning
    assert open_sheet(path, Settings(encoding="cp1251")).text("id")[0] == "лёд"
    with pytest.raises(BaciqError, match="--encoding zip"):
        open_sheet(path, Settings(encoding="zip"))


def test_one_name_is_not_two_by_its_accents_or_spaces(file):
    sheet = open_sheet(file("id,a\ncaf\u00e9 1,1\ncafe\u0301\u00a01 ,1\n"))
    assert set(sheet.text("id")) == {"caf\u00e9 1"}


def test_a_workbook_with_several_sheets_dates_and_formulas(tmp_path):
    book = Workbook()
    book.active.append(["About this file"])
    data = book.create_sheet("PSMs")
    for row in [["id", "a", "b"], [7, 1.5, 1], [datetime.datetime(2020, 9, 7), "2,5", "=B2"]]:
        data.append(row)
    data.append(["007", None, 3])
    book.save(tmp_path / "book.xlsx")
    sheet = open_sheet(tmp_path / "book.xlsx", expect=["id"])
    assert list(sheet.text("id")) == ["7", "2020-09-07", "007"]
    np.testing.assert_array_equal(sheet.numbers("a"), [1.5, 2.5, np.nan])
    assert ["sheet PSMs" in sheet.notes[0].text, "dates" in sheet.notes[1].text] == [True, True]
    with pytest.raises(BaciqError, match=r"row 3: .*'=B2'"):
        sheet.numbers("b")


def test_a_dataframe_keeps_its_types_and_is_not_changed():
    frame = pd.DataFrame(
        {126: pd.array([1, None], "Int64"), "b": [1.234, 5.0], "c": pd.Categorical(["x", None])},
        index=pd.Index([7, 8], name="id"),
    )
    before = frame.copy()
    sheet = open_sheet(frame)
    np.testing.assert_array_equal(sheet.numbers(["126", "b"]), [[1, 1.234], [np.nan, 5]])
    assert (list(sheet.text("id")), list(sheet.text("c"))) == (["7", "8"], ["x", ""])
    pd.testing.assert_frame_equal(frame, before)


def test_a_source_crosses_to_another_process_without_its_content(file):
    source = Source(file(gzip.compress(b"id,a\nx,1\n")))
    assert source.sheet.headers == ["id", "a"]
    assert b"x,1" not in pickle.dumps(source)
    assert pickle.loads(pickle.dumps(source)).head == b"id,a\nx,1\n"


def test_small_files_that_unpack_to_huge_ones_are_refused(file, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACK_GRACE", 10**5)
    with pytest.raises(BaciqError, match="unpacks to more than 250 times"):
        open_sheet(file(gzip.compress(b"id,a\n" + b"x,1\n" * 10**6))).numbers("a")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 10**6)
    with pytest.raises(BaciqError, match="unpacks to more than 250 times"):
        open_sheet(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        *[("FILE_BYTES", "bytes"), ("TABLE_BYTES", "bytes"), ("LINE_BYTES", "bytes in a line")],
        *[("ROWS", "rows"), ("COLUMNS", "columns")],
    ],
)
def test_each_limit_is_stated_in_its_refusal(file, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(BaciqError, match=f"beyond the limit of 2 {what}"):
        open_sheet(file("id,a,b\nx,1,1\ny,2,2\nz,3,3")).numbers("a")


@pytest.mark.parametrize(
    "content",
    [
        "P1\nNA\n007\n",
        "# reference proteins\r\n\r\n P1 \r\nNA\r\n007\r\nP1",
        "Protein ID\nP1\nNA\n007\n".encode("utf-16"),
        "gene;accession\nA;P1\nB;NA\nC;007\n",
        "P1\tkinase\nNA\tlyase\n007\t\n",
        '"","x"\n"1","P1"\n"2","NA"\n"3","007"\n',
        "P1, NA, 007\n",
        "P1, NA\n007\n",
    ],
)
def test_lists_of_names(file, content):
    assert read_names(file(content)) == ["P1", "NA", "007"]


def test_a_list_keeps_groups_whole_and_cannot_be_empty(file):
    assert read_names(file("P1;P2\nP3\nP4; P5\n")) == ["P1;P2", "P3", "P4;P5"]
    assert read_names(file("P1;P2\n")) == ["P1;P2"]
    assert read_names(pd.DataFrame({"mine": ["P1", None]})) == ["P1"]
    with pytest.raises(BaciqError, match="holds no names"):
        read_names(file("protein\n"))


def test_the_row_names_of_an_r_matrix_are_told_from_a_missing_last_header(file):
    rows = "P1\t1.5\tNA\nP2\t3\t4\n"
    sheet = open_sheet(file("a\tb\n" + rows))
    assert (list(sheet.text(0)), list(sheet.numbers("a"))) == (["P1", "P2"], [1.5, 3])
    spaced = open_sheet(file('"a" "b" "c"\n"P1" 1.5 NA 1\n"P2" 3 4 2\n'))
    assert list(spaced.numbers("c")) == [1, 2]
    with pytest.raises(BaciqError, match="3 cells under 2 headers"):
        open_sheet(file("Protein\ta\n" + rows)).numbers("a")


def test_text_is_never_written_under_a_workbooks_name(tmp_path):
    with pytest.raises(BaciqError, match=r"out\.xlsx.*\.tsv"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())


def test_an_exponent_keeps_its_point_among_decimal_commas(tmp_path):
    (tmp_path / "mixed.txt").write_text("a\tb\n1.127e+06\t5.7e-19\n2,5\t1.1e-3\n")
    values = open_sheet(tmp_path / "mixed.txt").numbers(["a", "b"])
    assert values.tolist() == [[1_127_000, 5.7e-19], [2.5, 0.0011]]
